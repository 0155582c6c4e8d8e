#pragma once

#include "model/schedule.hpp"

namespace eggshell::detail {

/// The same failure with fewer preemptions, then fewer steps, if `budget` runs can find one. It works in a forked
/// process.
std::optional<Counterexample> shrink(const std::function<void()>& test, const Counterexample& counterexample,
                                     std::uint64_t budget);

}  // namespace eggshell::detail
