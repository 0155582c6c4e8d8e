#pragma once

// The path of every step. It is inline, so that each primitive gets a copy for its own kind of operation.
//
// The common case is a uniformly random run with no timers, no listeners and no state digest. It makes no virtual call:
// `suspend` draws the next task itself. Anything else goes to the general path in runtime.cpp. The two paths must make
// the same decisions, because a schedule that is found on one is replayed on the other.

#include "runtime/runtime.hpp"

namespace eggshell::detail {

inline void FairnessFallback::note_progress() { last_progress_ = runtime_->journal_->length; }
inline std::uint32_t FairnessFallback::quiet_steps() const { return runtime_->journal_->length - last_progress_; }

[[gnu::always_inline]] inline void Runtime::attach(Task& self, const Operation& operation) {
  bool ready = operation.waits == Waits::never;
  if (Cell* cell = operation.cell) {
    self.attached = cell;
    journal_->facts.insert_if(++cell->visitors > 1, Fact::contention);
    if (operation.waits == Waits::for_guard) {
      self.previous_waiter = nullptr;
      self.next_waiter = std::exchange(cell->waiters, &self);
      if (self.next_waiter != nullptr) self.next_waiter->previous_waiter = &self;
      ready = operation.guard.passes(cell->word);
    }
  }
  ready_.set(self, ready);
  if (waits_for_a_task(operation.kind) && !ready && checks_each_wait()) look_for_wait_cycle(self);
}

[[gnu::always_inline]] inline void Runtime::detach(Task& task) {
  Cell* cell = std::exchange(task.attached, nullptr);
  if (cell == nullptr) return;
  --cell->visitors;
  if (task.pending->waits != Waits::for_guard) return;
  (task.previous_waiter != nullptr ? task.previous_waiter->next_waiter : cell->waiters) = task.next_waiter;
  if (task.next_waiter != nullptr) task.next_waiter->previous_waiter = task.previous_waiter;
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
  const std::uint32_t length = journal_->length;
  // `draw_until_` is zero whenever the strategy must be asked or the run is failing, so one test covers those
  // cases.
  if (length >= draw_until_ || !timers_.empty()) return suspend_slowly(fiber, self);
  Task* next = nullptr;
  if (!running_on_.empty()) {
    next = running_on_.back();
    running_on_.pop_back();
    next->running_on = false;
  } else if (ready_.empty()) {
    return suspend_slowly(fiber, self);
  } else {
    next = ready_[uniform_->below(ready_.size())].task;
    journal_->decisions[length] = {raw(next->id), MoveKind::run, next->pending->kind};
    journal_->length = length + 1;
    next->resumed_by = MoveKind::run;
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
