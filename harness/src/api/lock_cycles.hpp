#pragma once

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Replays runs whose lock order had cycles, to learn the names and the lines.
std::vector<lock_cycle> describe_lock_cycles(const std::function<void()>& test, std::span<const Counterexample> runs);

}  // namespace eggshell::detail
