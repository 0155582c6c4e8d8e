#pragma once

#include <eggshell/condition_variable.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {

/// Parks the task at a cell until `wake_sleepers` picks it. Returns false if the alarm comes first.
bool sleep_at(const PrimitiveCall& call, Cell& cell, std::optional<Alarm> alarm);

/// Call this within the step of the notification.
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
