#pragma once

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Looks for a smallest set of source lines whose memory orders, when strengthened, make the failure go away, and for
/// the weakest orders that do so. It samples at most about `budget` runs, in a forked process. It returns a sentence
/// for `failure::causes`, or nothing if the program fails with seq_cst everywhere or the budget is too small.
std::optional<std::string> suggest_order_repair(const std::function<void()>& test, const Counterexample& counterexample,
                                                std::uint64_t budget);

}  // namespace eggshell::detail
