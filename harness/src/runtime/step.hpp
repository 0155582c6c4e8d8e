#pragma once

// The path of every step. It is inline, so that each primitive gets a copy for its own kind of operation.
//
// The common case is a uniformly random run with no timers, no listeners and no state digest. It makes no virtual call:
// `suspend` draws the next task itself. Anything else goes to the general path in runtime.cpp. The two paths must make
// the same decisions, because a schedule that is found on one is replayed on the other. fast_call.hpp shortens the
// common case further for some primitives.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

inline void FairnessFallback::note_progress() { last_progress_ = runtime_->journal_->length; }
inline std::uint32_t FairnessFallback::quiet_steps() const { return runtime_->journal_->length - last_progress_; }

inline bool CellRegistry::follows_freed_blocks() const {
  if (runtime_->current_ == nullptr || (runtime_->boundary_ != nullptr && runtime_->boundary_->replaces_memory))
    return false;
  return quarantine_.has_destroyed_cells() || !runtime_->state_.unowned.empty() ||
         !runtime_->state_.addresses.empty() || (runtime_->boundary_ != nullptr && runtime_->state_.is_on());
}

[[gnu::always_inline]] inline void Runtime::visit(Task& task, Cell& cell, Waits waits) {
  task.attached = &cell;
  ++cell.visitors;
  if (waits != Waits::for_guard) return;
  task.previous_waiter = nullptr;
  task.next_waiter = std::exchange(cell.waiters, &task);
  if (task.next_waiter != nullptr) task.next_waiter->previous_waiter = &task;
}

[[gnu::always_inline]] inline void Runtime::leave(Task& task, Cell& cell, Waits waits) {
  task.attached = nullptr;
  --cell.visitors;
  if (waits != Waits::for_guard) return;
  (task.previous_waiter != nullptr ? task.previous_waiter->next_waiter : cell.waiters) = task.next_waiter;
  if (task.next_waiter != nullptr) task.next_waiter->previous_waiter = task.previous_waiter;
}

[[gnu::always_inline]] inline void Runtime::attach(Task& self, const Operation& operation) {
  bool ready = operation.waits == Waits::never;
  if (Cell* cell = operation.cell) {
    journal_->facts.insert_if(cell->visitors != 0, Fact::contention);
    visit(self, *cell, operation.waits);
    if (operation.waits == Waits::for_guard) ready = operation.guard.passes(cell->word);
  }
  ready_.set(self, ready);
  if (waits_for_a_task(operation.kind) && !ready && checks_each_wait()) look_for_wait_cycle(self);
}

[[gnu::always_inline]] inline void Runtime::detach(Task& task) {
  if (task.attached != nullptr) leave(task, *task.attached, task.pending->waits);
}

[[gnu::always_inline]] inline void Runtime::write_step(Task& task, OpKind operation) {
  Journal& journal = *journal_;
  const std::uint32_t length = journal.length;
  journal.decisions[length] = {raw(task.id), MoveKind::run, operation};
  journal.length = length + 1;
  task.resumed_by = MoveKind::run;
}

[[gnu::always_inline]] inline Task& Runtime::take_woken_task() {
  Task& task = *running_on_.back();
  running_on_.pop_back();
  task.running_on = false;
  return task;
}

[[gnu::always_inline]] inline void Runtime::transfer(Fiber& from, Task* next) {
  if (thread_locals_.is_active()) [[unlikely]]
    thread_locals_.switch_to(next);
  current_ = next;
  if (boundary_ != nullptr && boundary_->separates_locals) [[unlikely]]
    boundary_->switch_to(next);
  from.switch_to(next != nullptr ? *next->fiber : home_,
                 is_exploring() ? tsan::Thread::Ordering::none : tsan::Thread::Ordering::all);
}

[[gnu::always_inline]] inline void Runtime::suspend(Fiber& fiber, const Task* self) {
  if (!may_draw()) return suspend_slowly(fiber, self);
  Task* next = nullptr;
  if (!running_on_.empty()) {
    next = &take_woken_task();
  } else if (ready_.empty()) {
    return suspend_slowly(fiber, self);
  } else {
    next = &draw_task();
    write_step(*next, next->pending->kind);
  }
  if (next == self) return;
  if (thread_locals_.is_active()) [[unlikely]]
    thread_locals_.switch_to(next);
  current_ = next;
  fiber.switch_to(*next->fiber, tsan::Thread::Ordering::none);
}

inline MoveKind Runtime::perform(const Operation& operation) {
  Task& self = *current_;
  if (is_observed_ || self.has_marks || self.action != nullptr) [[unlikely]] {
    if (!begin_observed(self, operation)) return pass_while_unwinding(operation);
  } else {
    const Operation known = operation;
    if (known.cell != nullptr) adopt(*known.cell);
    self.pending = &operation;
    ++self.operations;
    attach(self, known);
  }
  suspend(*self.fiber, &self);
  if (is_observed_ || watches_spins_ || self.has_marks || self.resumed_by != MoveKind::run)
    return end_observed(self, operation);
  detach(self);
  self.pending = nullptr;
  return MoveKind::run;
}

/// The list is kept sorted by `Task::precedes`, so woken tasks run in an order that does not depend on who was woken
/// first.
inline void Runtime::wake(Task& task) {
  if (std::exchange(task.running_on, true)) return;
  task.resumed_by = MoveKind::run;
  detach(task);
  touch(task.key, 0, true);
  state_.touch(task);
  running_on_.push_back(&task);
  auto place = running_on_.end() - 1;
  for (; place != running_on_.begin() && place[-1]->precedes(task); --place) place[0] = place[-1];
  *place = &task;
}

}  // namespace eggshell::detail
