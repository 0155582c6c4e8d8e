#pragma once

// Finds out whether a deadlock is due to a lost or missing wake-up.
//
// A task that is left asleep at a condition, an atomic or a futex may have missed a notification, or it may wait for
// something that never happens. The trace looks the same in both cases. So the schedule is run again with one more
// wake-up, and a cause is named only if that ends the deadlock.

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Adds what the trial runs establish to `failed`, which must be the replay of the counterexample. It works in a forked
/// process, and does nothing unless the failure is a deadlock that has no cause yet.
void explain_lost_wake_up(const std::function<void()>& test, const Counterexample& counterexample, failure& failed);

}  // namespace eggshell::detail
