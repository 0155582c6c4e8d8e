#pragma once

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Looks for a schedule with the same failure and fewer preemptions, or else fewer steps, in about `budget` runs. It
/// works in a forked process. The result is the best that it found, which may be no simpler than the original, and the
/// caller must confirm it by a replay. It returns nothing for a cycle, a livelock or a long run, or if it cannot
/// reproduce the failure.
std::optional<Counterexample> shrink(const std::function<void()>& test, const Counterexample& counterexample,
                                     std::uint64_t budget);

}  // namespace eggshell::detail
