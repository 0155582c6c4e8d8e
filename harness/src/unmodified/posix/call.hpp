#pragma once

#include "base/entry_frame.hpp"
#include "runtime/primitive_call.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"
#include "unmodified/posix/unseen.hpp"

namespace eggshell::detail::posix {

/// When a wait gives up: never, at an alarm, or at once.
struct Limit {
  static Limit none() { return {}; }
  static Limit at_once() { return {.only_tries = true}; }

  std::optional<Alarm> alarm = {};
  bool only_tries = false;
  /// The caller gave an invalid time.
  bool is_invalid = false;
};

enum class Cancelling : std::uint8_t { never, at_this_point };

/// The scope of a task's call of an intercepted function. While it lives, calls of the C library go to the real
/// functions. It restores errno when it ends, unless `fail` has set another value. No exception comes out of it,
/// because callers of C functions expect none: a task that must be unwound is abandoned instead.
class Call : public PrimitiveCall {
 public:
  [[gnu::always_inline]] Call() : PrimitiveCall({}), process(Process::get()), thread(process.thread_of(self)) {
    self.callers_state = callers_state();
    runtime.saw(Fact::unmodified);
    // A count of steps is no part of a state, so the graph search must not skip points by it.
    if (runtime.state().is_on()) runtime.applies(Extension::every_point);
    if (runtime.tracer() != nullptr) runtime.tracer()->names_functions = true;
  }
  [[gnu::always_inline]] ~Call() { errno = errno_; }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  template <class T>
  Object& object(const volatile T* place, const char* kind) const {
    return process.object(address_of(place), kind);
  }
  /// The same for a primitive that must be alive. See `Lifetimes::use`.
  template <class T>
  Object& use(const volatile T* place, const PrimitiveKind& kind, const char* verb) const {
    return process.lifetimes.use(address_of(place), kind, verb);
  }

  /// A scheduling point before something that cannot block.
  void point(OpKind kind, Cell& cell, Access access = Access::write) const {
    if (!skips_point()) park({.kind = kind, .cell = &cell, .access = access});
  }
  /// An extra scheduling point after an operation, because the thread's next accesses to memory are invisible.
  void point_after() const {
    if (runtime.rules().extra_points && !skips_point()) park({});
  }
  /// Like `point_after`, for the operations that have no such point under the rules of release 0.1's tokens.
  void point_after_publishing() const {
    if (runtime.has_publishing_points() && !skips_point()) park({});
  }
  /// Blocks until the guard passes on the cell, the limit is reached or the thread is cancelled. Returns whether the
  /// guard passes, which a cancelled wait never does.
  bool wait(OpKind kind, Cell& cell, Guard guard, const Limit& limit = {},
            Cancelling cancelling = Cancelling::never) const;
  /// Blocks on the cell until `wake` is called for it or the limit is reached. Returns whether another task woke it.
  bool sleep(Cell& cell, const Limit& limit, Cancelling cancelling) const;
  /// Wakes up to `most` of the tasks that sleep on the cell, and returns how many.
  std::size_t wake(Cell& cell, std::size_t most) const;
  /// Posts an operation to the runtime, and returns the kind of move by which the task was resumed.
  MoveKind park(Operation&& operation, std::optional<Alarm> alarm = {},
                Cancelling cancelling = Cancelling::never) const;

  /// Whether the thread must now be cancelled. Call `test_cancel` once this object is gone.
  [[nodiscard]] bool is_cancelled() const { return thread.must_cancel(); }
  /// The call has consumed a signal or moved data, so it must return, and a cancellation waits for the next point.
  mutable bool has_taken_effect = false;

  /// Runs the handlers that are due on this thread.
  void take_signals() const;
  /// Whether a call that honours SA_RESTART must wait again after a handler. If so, this clears `interruption`.
  [[nodiscard]] bool restarts(const Limit& limit) const {
    const bool goes_on = interruption == Interruption::restartable && !limit.alarm;
    if (goes_on) interruption = Interruption::none;
    return goes_on;
  }

  /// `publish` and `observe` are a release and an acquire on the cell, for the detection of races on plain data.
  void publish(const Cell& cell) const {
    publish_in_trials(cell);
    release(cell);
  }
  void observe(const Cell& cell) const {
    observe_in_trials(cell);
    acquire(cell);
  }
  /// The same for the trial runs alone, which take more operations for synchronisation than C++ does.
  void publish_in_trials(const Cell& cell) const {
    if (MemoryWatch::installed != nullptr) MemoryWatch::installed->release(cell);
  }
  void observe_in_trials(const Cell& cell) const {
    if (MemoryWatch::installed != nullptr) MemoryWatch::installed->acquire(cell);
  }

  /// Sets errno for the caller and returns -1, for the functions that report errors in that way.
  int fail(int error) {
    errno_ = error;
    return -1;
  }
  /// Ends the run with "THREAD `verb` CELL`rest`".
  [[noreturn]] void misuse(const char* verb, const Cell& cell, const char* rest) const;
  /// Ends the search with "the program calls `function`, which is not under control`more`".
  [[noreturn]] void refuse(const std::string& function, const char* more = "") const;

  Process& process;
  Thread& thread;
  /// Set when a handler ends a sleep, or a wait for a semaphore, a futex or a descriptor. Other waits are resumed.
  mutable Interruption interruption = Interruption::none;

 private:
  /// Interrupts this thread before it parks, if it has a handler to run.
  void look_for_signals(const Operation& operation) const;
  /// Runs the handlers, and leaves the thread with `mask`. Returns whether the wait is over.
  bool serve_interruption(const Operation& operation, SignalSet mask) const;

  /// Late in a long run only one scheduling point in 61 is kept, so that a loop of millions of locks can end.
  [[nodiscard]] bool skips_point() const {
    constexpr std::uint32_t steps_in_full = 50'000;
    constexpr std::uint32_t thinning = 61;
    const bool skips = runtime.journal().length > steps_in_full && !runtime.has(Extension::every_point) &&
                       ++thread.unscheduled % thinning != 0 && runtime.is_exploring() && !runtime.is_failing();
    if (skips) note_unseen(Unseen::skipped_points);
    return skips;
  }

  int errno_ = errno;
};

/// The thread that is running.
inline Thread& running_thread() { return Process::get().thread_of(Runtime::active()->current()); }

/// Makes a Call for `work`, and is a cancellation point before and after.
template <class Work>
auto cancellably(const Work& work) {
  test_cancel(running_thread());
  bool must_return = false;
  const auto result = [&] {
    Call call;
    const auto outcome = work(call);
    must_return = call.has_taken_effect && call.is_cancelled() && call.runtime.applies(Extension::linux_semantics);
    return outcome;
  }();
  take_signals();
  if (!must_return) test_cancel(running_thread());
  return result;
}

}  // namespace eggshell::detail::posix
