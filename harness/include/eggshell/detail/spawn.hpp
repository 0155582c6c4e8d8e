#pragma once

// Starts and joins tasks. `thread`, `task` and `async` are built on this.

#include <eggshell/detail/cell.hpp>
#include <memory>
#include <utility>

namespace eggshell::detail {

/// The function that a task runs, with its type erased. Unlike a std::function, it need not be copyable.
class TaskBody {
 public:
  TaskBody() = default;
  TaskBody(const TaskBody&) = delete;
  TaskBody& operator=(const TaskBody&) = delete;
  virtual ~TaskBody() = default;

  virtual void run() = 0;
};

template <class Function>
std::unique_ptr<TaskBody> task_body(Function function) {
  struct Body final : TaskBody {
    explicit Body(Function&& given) : function(std::move(given)) {}
    void run() override { function(); }
    Function function;
  };
  return std::make_unique<Body>(std::move(function));
}

/// Starts a task, which owns `body`. The runtime owns the task, and the result is a handle to pass to `join`.
Task& spawn(label name, std::unique_ptr<TaskBody> body, Site site);

/// A join in a destructor must not throw when the run is torn down.
enum class Joining : std::uint8_t { explicitly, in_destructor };

/// Waits for the task to end, and gives up the handle.
void join(Task& task, Joining how, Site site);

}  // namespace eggshell::detail
