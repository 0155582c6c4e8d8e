#pragma once

// Runs a test once on virtual time, to measure its performance and not to check its properties.
//
//     const eggshell::simulation run = eggshell::simulate(test, 1);
//     if (run.problem.empty()) std::cout << run.elapsed.count() << " ns\n";

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>

namespace eggshell {

/// What one run cost.
struct simulation {
  std::string problem;                 ///< Why the run did not reach its end, such as a deadlock. Empty if it did.
  std::chrono::nanoseconds elapsed{};  ///< On the virtual clock.
  std::uint64_t task_switches = 0;
  std::uint64_t guard_evaluations = 0;  ///< Of barriers, guards and await conditions.
};

/// Runs `test` once in this process, to measure it and not to judge it. Operations take no time, the clock moves only
/// when no task can, and nothing wakes spuriously. A task runs until it blocks, and then the one that has been ready
/// longest goes on. The seed settles ties and every other choice.
[[nodiscard]] simulation simulate(const std::function<void()>& test, std::uint64_t seed);

}  // namespace eggshell
