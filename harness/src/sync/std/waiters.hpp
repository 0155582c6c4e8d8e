#pragma once

// This folder implements the public primitives: the stand-ins for those of the standard library, and the declarations
// that a test makes, such as regions, requests and invariants. Read mutex.cpp first, as the plainest example.
//
// A primitive keeps its state in the word of a `Cell`. Most of its functions follow one pattern:
// - Outside a run, a stand-in behaves as in a program with one thread: see outside_run.hpp.
// - In a run, it makes a `PrimitiveCall`, and parks with `step` or `await` before it acts on the cell.
// - It changes the word only through `Runtime::set`, which keeps the waiting tasks' readiness up to date.
// - It passes whatever its caller learns through `tell`, and reports happens-before with `release` and `acquire`.
// - In a run that is being unwound, a wait may return although its condition is false, so it must cope with that.
//
// This header has the sleeping and waking that condition variables and atomic waits share.

#include <eggshell/condition_variable.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {

/// Parks the task at a cell until `wake_sleepers` picks it. Returns false if the alarm comes first.
bool sleep_at(const PrimitiveCall& call, Cell& cell, std::optional<Alarm> alarm);

/// Wakes one or all of the tasks that sleep at the cell. Which one is a choice for the strategy. Call this within the
/// step of the notification.
void wake_sleepers(const PrimitiveCall& call, Cell& cell, Waking how_many);

/// Sets `Task::awaited_condition` for as long as it lives.
class ConditionScope {
 public:
  ConditionScope(Task& task, const Cell* condition) : task_(&task) { task.awaited_condition = condition; }
  ~ConditionScope() { task_->awaited_condition = nullptr; }
  ConditionScope(const ConditionScope&) = delete;
  ConditionScope& operator=(const ConditionScope&) = delete;

 private:
  Task* task_;
};

}  // namespace eggshell::detail
