#pragma once

// Finds out whether a failure needs a timer to fire while other tasks could still run.

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// If a timer fires in the schedule, this samples about `budget` runs under `timer_rule::when_idle` in a forked
/// process. If none of them fails in the same way, it says so in the causes of `failed`, which must be the replay of
/// the counterexample.
void explain_early_timers(const std::function<void()>& test, const Counterexample& counterexample, std::uint64_t budget,
                          failure& failed);

}  // namespace eggshell::detail
