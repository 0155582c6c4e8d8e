#pragma once

// Explains why the tasks of a deadlock wait, and in particular how a wake-up was lost.

#include <eggshell/result.hpp>
#include <map>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Tracer;

/// What holds one task up.
struct Obstacle {
  std::vector<const Task*> tasks = {};
  std::string why = {};    ///< A phrase about this task.
  std::string cause = {};  ///< A sentence about the whole failure.
};

/// The last notification of each condition, or of anything else that tasks sleep at.
class Notifications {
 public:
  /// Call it before the tasks are woken.
  void note(const Cell& cell, std::span<Task* const> woken, std::span<Task* const> tasks, const Task& notifier,
            std::size_t step);
  /// Explains why a task that has slept at its cell since step `since` still sleeps. It also adds a remark to the step
  /// of the last notification in the trace.
  [[nodiscard]] Obstacle obstacle_to(const Task& sleeper, std::size_t since, Tracer& names) const;

 private:
  struct Notification {
    std::size_t step;
    const Task* notifier;
    std::vector<const Task*> woken;
    std::vector<const Task*> about_to_wait;
  };

  std::map<Key, Notification> last_;
};

/// Returns indices into `waiting` of tasks that each wait for the next, and the last for the first. It is empty if
/// there is no such cycle.
std::vector<std::size_t> cycle_of(std::span<const trace_step> waiting);

}  // namespace eggshell::detail
