#pragma once

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// Whether an expired deadline is waiting to abort the task, and no destructor is holding it off.
bool abort_is_due(const Task& task);

/// Whether the exception being handled is an abort, which belongs to the task that it was thrown in.
bool is_abort_in_flight();

/// Unwinds the current task to its asynchronous select, if an abort is due.
void land_abort(Runtime& runtime);

/// Does an operation that never blocks. An abort can land just before it.
void perform_abortably(Runtime& runtime, Operation operation);

}  // namespace eggshell::detail
