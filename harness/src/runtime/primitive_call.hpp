#pragma once

#include <eggshell/chrono.hpp>

#include "base/entry_frame.hpp"
#include "runtime/runtime.hpp"
#include "runtime/state/loop_folder.hpp"
#include "runtime/tsan.hpp"

namespace eggshell::detail {

/// A task's call of a primitive. Each public function of a primitive starts by making one on its stack.
///
/// While it lives, the running code counts as the library's, which hides it from ThreadSanitizer. The outermost call
/// also tells the `LoopFolder` where it begins and ends. A typical primitive calls `step` or `await`, which is the
/// scheduling point, then changes its cell with `Runtime::set`, and passes any result through `tell`.
struct PrimitiveCall {
  /// Throws std::logic_error outside a run.
  [[gnu::always_inline]] explicit PrimitiveCall(Site where)
      : runtime(Runtime::require()), self(runtime.current()), site(where) {
    runtime.cells().note_frame(self, present_frame());
    if (runtime.state().is_on() && self.call_depth++ == 0) {
      self.call_site = self.call_results = 0;
      if (self.has_loops && runtime.setup().folder != nullptr)
        runtime.setup().folder->note_entry(runtime.state(), self, site, callers_state());
    }
  }
  PrimitiveCall(const PrimitiveCall&) = delete;
  PrimitiveCall& operator=(const PrimitiveCall&) = delete;
  [[gnu::always_inline]] ~PrimitiveCall() {
    if (runtime.state().is_on() && --self.call_depth == 0 && self.call_site != 0 && runtime.setup().folder != nullptr)
      runtime.setup().folder->note_return(runtime.state(), self, site, callers_state());
  }

  /// Parks the task before an operation that never blocks. It may stand in a destructor. The guard does not make it
  /// wait, and only says when an `Access::write_if_guard` writes.
  [[gnu::always_inline]] void step(OpKind kind, Cell& cell, Access access = Access::write, Guard guard = {}) const {
    runtime.perform(
        {.kind = kind, .site = site, .cell = &cell, .guard = guard, .access = access, .never_throws = true});
  }

  /// Waits until the guard passes, or for as long as `patience` allows, and returns whether it passes. In a run that is
  /// being unwound, even a wait with no limit can return false.
  [[gnu::always_inline]] bool await(OpKind kind, Cell& cell, Guard guard, Access access,
                                    const TimeLimit& patience = {}) const {
    const Operation operation{
        .kind = kind, .site = site, .cell = &cell, .waits = Waits::for_guard, .guard = guard, .access = access};
    if (patience.limited) return await_within(operation, patience);
    runtime.perform(operation);
    return guard.passes(cell.word);
  }

  /// Adds a result to the task's `Place`, and returns it. Whatever a primitive reveals to its caller must be recorded
  /// so, or the graph search would merge states in which the task knows different things.
  template <class Value>
  Value tell(Value value) const {
    runtime.state().learn(self, static_cast<Word>(value));
    return value;
  }

  /// Records and returns the result of an operation that may fail. A failure counts as a sign of polling.
  bool attempt(bool succeeded) const {
    if (!succeeded) self.spin_detector.note_pause();
    runtime.note([&](Tracer& /*names*/) { return succeeded ? "succeeds" : "fails"; });
    return tell(succeeded);
  }

  /// Whether an operation that the standard lets fail or return for no reason does so now.
  [[nodiscard]] bool fails_spuriously() const;

  /// Fails the run with "TASK `verb` CELL`rest` (line)". It returns only in a run that is being unwound.
  void misuse(const char* verb, const Cell& cell, const char* rest) const;

  /// What this task has done so far happens before whatever follows a later `acquire` of the cell.
  void release(const Cell& cell) const { tsan::release(cell); }
  void acquire(const Cell& cell) const { tsan::acquire(cell); }

  Runtime& runtime;
  Task& self;
  Site site;

 private:
  [[nodiscard]] bool await_within(const Operation& operation, const TimeLimit& patience) const;

  tsan::IgnoreScope ignored_;
};

}  // namespace eggshell::detail
