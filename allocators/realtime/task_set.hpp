#pragma once

#include <cstdint>
#include <eggshell/realtime.hpp>
#include <string>
#include <vector>

namespace realtime {

struct Step {
  enum class Kind : std::uint8_t { work, lock, unlock };

  Kind kind;
  int ticks = 0;
  std::size_t lock = 0;  ///< A place in `TaskSet::locks`.
};

struct Job {
  std::string name;
  std::vector<Step> program;
  int period = 0;
};

/// The jobs are in the order of priority, the highest first.
struct TaskSet {
  [[nodiscard]] bool is_periodic() const { return jobs.front().period != 0; }

  std::vector<Job> jobs;
  std::vector<std::string> locks;
};

/// Runs the set on a processor. `bounds` is empty, or has a bound on each job's blocking.
void run(const TaskSet& set, const eggshell::processor_options& options, const std::vector<std::int64_t>& bounds);

}  // namespace realtime
