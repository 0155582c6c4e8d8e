#pragma once

#include "runtime/strategy.hpp"

namespace eggshell::detail {

/// Something that follows the steps of a run, such as the tracer or a detector. A run with any listener takes the
/// slower, observed path through the runtime, so the inlined path in step.hpp makes no virtual call.
///
/// The functions are called on the tasks' stacks and must not throw. Most are not called while a run is torn down.
class StepListener {
 public:
  /// The task is about to park before `task.pending`. `decisions` have been made so far.
  virtual void on_post(Task& /*task*/, std::uint32_t /*decisions*/) {}
  /// The strategy has picked the move. `tasks` are all that are alive.
  virtual void on_step(Move /*move*/, std::span<Task* const> /*tasks*/) {}
  /// The task is back on its own stack, and is about to make the operation. It may have been woken, in which case the
  /// operation's cell may be gone. `task.resumed_by` says whether the operation has timed out.
  virtual void on_resume(Task& /*task*/, const Operation& /*operation*/) {}
  /// The running task is about to change the cell's word.
  virtual void on_write(const Cell& /*cell*/, Word /*word*/) {}
  virtual void on_task_end(Task& /*task*/) {}
  /// A primitive other than an atomic is being destroyed.
  virtual void on_cell_end(const Cell& /*cell*/) {}

 protected:
  ~StepListener() = default;
};

}  // namespace eggshell::detail
