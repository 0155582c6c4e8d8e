#pragma once

// Ada's asynchronous select and task abort.
//
// An abort has two stages. First an `AbortScope` expires, because its deadline fires, its trigger completes or another
// task aborts it. Then, at the task's next abortable operation, the abort "lands": an exception unwinds the task to the
// outermost scope that has expired. While another exception is in flight, the abort is deferred, because it cannot be
// thrown from a destructor.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// Whether one of the task's scopes has expired, and no exception in flight defers the abort.
bool abort_is_due(const Task& task);

/// Whether the exception being handled is an abort, which belongs to the task that it was thrown in.
bool is_abort_in_flight();

/// Unwinds the current task to its asynchronous select, if an abort is due.
void land_abort(Runtime& runtime);

/// Throws program_error inside a protected action. `what` completes "a protected action ...".
void forbid_in_action(const Task& task, const char* what);

/// Call this when a scope of another task has expired. If that task is blocked where an abort can land, it is woken.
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

/// Performs an operation that never blocks. An abort can land just before it. Inside a protected action, it throws
/// program_error.
void perform_abortably(Runtime& runtime, Operation operation);

}  // namespace eggshell::detail
