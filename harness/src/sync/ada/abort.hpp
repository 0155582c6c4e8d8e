#pragma once

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// Whether an expired deadline is waiting to abort the task, and no destructor is holding it off.
bool abort_is_due(const Task& task);

/// Whether the exception being handled is an abort, which belongs to the task that it was thrown in.
bool is_abort_in_flight();

/// Unwinds the current task to its asynchronous select, if an abort is due.
void land_abort(Runtime& runtime);

/// Throws program_error inside a protected action. `what` completes "a protected action ...".
void forbid_in_action(const Task& task, const char* what);

/// The scope of another task has expired. If that task is blocked where an abort can land, it looks again.
void interrupt(Runtime& runtime, Task& task);

/// Opens an abortable part of the running task for as long as it lives.
class OpenScope {
 public:
  OpenScope(Runtime& runtime, Site site)
      : runtime_(&runtime), task_(&runtime.current()), scope_{task_->scope, site, std::uncaught_exceptions()} {
    task_->scope = &scope_;
  }
  ~OpenScope() {
    runtime_->timers().cancel(*task_, &scope_);
    task_->scope = scope_.outer;
  }
  OpenScope(const OpenScope&) = delete;
  OpenScope& operator=(const OpenScope&) = delete;

  AbortScope& scope() { return scope_; }
  /// Returns whether the part ended without being aborted.
  bool run(const Callback<void()>& part);

 private:
  Runtime* runtime_;
  Task* task_;
  AbortScope scope_;
};

/// Starts a task that can be aborted, with no scheduling point.
Task& spawn_abortable(Runtime& runtime, label name, std::unique_ptr<TaskBody> body);

/// Does an operation that never blocks. An abort can land just before it.
void perform_abortably(Runtime& runtime, Operation operation);

}  // namespace eggshell::detail
