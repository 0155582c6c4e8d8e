#pragma once

// The fast path of the commonest primitives: mutexes, condition variables, sequentially consistent atomics and joins.
//
// Most runs of a random search are followed by nothing: no tracer, state digest, spin detection, sanitizer clocks or
// weak memory. A `PrimitiveCall` asks about each of those several times in a step. A `FastCall` asks once.
//
// It adds and removes no scheduling point. It draws the same numbers, keeps the ready list in the same order and writes
// the same journal as `Runtime::perform`, so a run is the same on either path, and may change paths at any step.

#include "runtime/runtime.hpp"

// Marks the function with a primitive's general path. Its caller only picks a path, and must leave no frame of its own
// on the stack, since `LoopFolder` compares stacks. Only a tuned build is sure to make a tail call.
#ifdef EGGSHELL_TUNED_BUILD
#define EGGSHELL_GENERAL_PATH [[gnu::noinline]]
#else
#define EGGSHELL_GENERAL_PATH [[gnu::always_inline]] inline
#endif

namespace eggshell::detail {

/// Takes the place of a `PrimitiveCall` that makes one operation on one cell. Make one only if `is_possible` says so.
class FastCall {
 public:
  /// Whether there is a run, and nothing follows it.
  [[gnu::always_inline]] static bool suits_run() {
    return Runtime::active() != nullptr && Runtime::active()->has_fast_calls_;
  }
  /// False wherever a `PrimitiveCall` or `Runtime::perform` would have more to do.
  [[gnu::always_inline]] static bool is_possible(const Cell& cell) {
    if (!suits_run()) return false;
    const Runtime* active = Runtime::active();
    const Task& task = *active->current_;
    return cell.run == active->stamp_ && active->may_draw() && !task.has_marks && task.action == nullptr &&
           task.lowest_atomic >= reinterpret_cast<std::uintptr_t>(__builtin_dwarf_cfa());
  }

  [[gnu::always_inline]] FastCall(Cell& cell, Site site)
      : runtime(*Runtime::active()), self(runtime.current()), cell_(&cell), site_(site) {}

  /// As `PrimitiveCall::step`.
  [[gnu::always_inline]] void step(OpKind kind, Access access = Access::write) const {
    perform({.kind = kind, .site = site_, .cell = cell_, .access = access, .never_throws = true});
  }

  /// As `PrimitiveCall::await`, with no time limit.
  [[gnu::always_inline]] bool await(OpKind kind, Guard guard, Access access, bool never_throws = false) const {
    perform({.kind = kind,
             .site = site_,
             .cell = cell_,
             .waits = Waits::for_guard,
             .guard = guard,
             .access = access,
             .never_throws = never_throws});
    return guard.passes(cell_->word);
  }

  /// As `Runtime::set`. It requires only `suits_run`.
  [[gnu::always_inline]] static void set(Cell& cell, Word word) { Runtime::active()->set_unobserved(cell, word); }
  /// The same, for a word that is known to pass the guards of all the waiters, or of none.
  [[gnu::always_inline]] void set_for_all(Word word, bool passes) const {
    cell_->word = word;
    for (Task* task = cell_->waiters; task != nullptr; task = task->next_waiter) runtime.ready_.set(*task, passes);
  }

  Runtime& runtime;
  Task& self;

 private:
  // The next task is drawn first, because a task that draws itself need not post its operation at all.
  [[gnu::always_inline]] void perform(const Operation operation) const {
    const bool is_ready = operation.waits == Waits::never || operation.guard.passes(cell_->word);
    runtime.ready_.set(self, is_ready);
    if (!is_ready && ((runtime.ready_.empty() && runtime.running_on_.empty()) || runtime.checks_each_wait()))
        [[unlikely]]
      return perform_generally(runtime, Operation(operation));
    ++self.operations;
    if (!runtime.has_seen(Fact::contention) && cell_->visitors != 0) [[unlikely]]
      runtime.saw(Fact::contention);
    Task* next = nullptr;
    if (!runtime.running_on_.empty()) [[unlikely]] {
      next = &runtime.take_woken_task();
    } else {
      next = &runtime.draw_task();
      if (next == &self) return runtime.write_step(self, operation.kind);
      runtime.write_step(*next, next->pending->kind);
    }

    const Operation posted = operation;
    self.pending = &posted;
    Runtime::visit(self, *cell_, operation.waits);
    const Code outer = std::exchange(thread_state.code, Code::ours);
    runtime.current_ = next;
    self.fiber->switch_to(*next->fiber, tsan::Thread::Ordering::none);
    thread_state.code = outer;
    // The task had no timer, so it has been picked or woken, unless the run is being unwound.
    if (runtime.is_observed_) [[unlikely]]
      return resume_generally(runtime, posted);
    // A task that was woken has left its cell already.
    if (self.attached != nullptr) Runtime::leave(self, *cell_, operation.waits);
    self.pending = nullptr;
  }

  [[gnu::noinline]] static void perform_generally(Runtime& runtime, const Operation& operation) {
    const tsan::IgnoreScope ignored;
    runtime.perform(operation);
  }
  [[gnu::noinline]] static void resume_generally(Runtime& runtime, const Operation& operation) {
    const tsan::IgnoreScope ignored;
    runtime.end_observed(runtime.current(), operation);
  }

  Cell* cell_;
  Site site_;
};

}  // namespace eggshell::detail
