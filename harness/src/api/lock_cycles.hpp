#pragma once

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Replays the runs whose lock order had cycles, each in a forked process, to learn the locks' names and source lines.
/// It returns at most eight distinct cycles, and those that no common lock guards come first.
std::vector<lock_cycle> describe_lock_cycles(const std::function<void()>& test, std::span<const Counterexample> runs);

}  // namespace eggshell::detail
