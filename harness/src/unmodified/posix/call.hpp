#pragma once

#include "base/entry_frame.hpp"
#include "runtime/primitive_call.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"

namespace eggshell::detail::posix {

/// When a wait gives up.
struct Limit {
  static Limit none() { return {}; }
  static Limit at_once() { return {.only_tries = true}; }

  std::optional<Alarm> alarm = {};
  bool only_tries = false;
  /// The time that was given is no time.
  bool is_invalid = false;
};

enum class Cancelling : std::uint8_t { never, at_this_point };

/// A task's call of a function that we have taken over. It leaves errno as it was, unless it is told otherwise.
/// No exception comes out of it, since its callers were promised none: a task that must be unwound is dropped.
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

  /// A scheduling point before something that cannot block.
  void point(OpKind kind, Cell& cell, Access access = Access::write) const {
    if (!skips_point()) park({.kind = kind, .cell = &cell, .access = access});
  }
  /// One after it, since what the thread does next is invisible.
  void point_after() const {
    if (runtime.rules().extra_points && !skips_point()) park({});
  }
  /// The same, for the operations that had no such point in release 0.1.
  void point_after_publishing() const {
    if (runtime.has_publishing_points() && !skips_point()) park({});
  }
  /// Returns whether the guard passes.
  bool wait(OpKind kind, Cell& cell, Guard guard, const Limit& limit = {},
            Cancelling cancelling = Cancelling::never) const;
  /// Returns whether another task woke it.
  bool sleep(Cell& cell, const Limit& limit, Cancelling cancelling) const;
  /// Returns how many it woke.
  std::size_t wake(Cell& cell, std::size_t most) const;
  MoveKind park(Operation operation, std::optional<Alarm> alarm = {}, Cancelling cancelling = Cancelling::never) const;

  /// Whether the thread must now be cancelled. Call `test_cancel` once this object is gone.
  [[nodiscard]] bool is_cancelled() const { return thread.must_cancel(); }

  void publish(const Cell& cell) const {
    if (MemoryWatch::installed != nullptr) MemoryWatch::installed->release(cell);
  }
  void observe(const Cell& cell) const {
    if (MemoryWatch::installed != nullptr) MemoryWatch::installed->acquire(cell);
  }

  /// For the functions that report through errno.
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

 private:
  /// Deep in a long run only one point in a few is kept, so that a loop of millions of locks ends.
  [[nodiscard]] bool skips_point() const {
    constexpr std::uint32_t steps_in_full = 50'000;
    constexpr std::uint32_t thinning = 61;
    return runtime.journal().length > steps_in_full && !runtime.has(Extension::every_point) &&
           ++thread.unscheduled % thinning != 0 && runtime.is_exploring() && !runtime.is_failing();
  }

  int errno_ = errno;
};

/// The thread that is running.
inline Thread& running_thread() { return Process::get().thread_of(Runtime::active()->current()); }

/// Makes a Call for `work`, and is a cancellation point before and after.
template <class Work>
auto cancellably(const Work& work) {
  test_cancel(running_thread());
  const auto result = [&] {
    Call call;
    return work(call);
  }();
  test_cancel(running_thread());
  return result;
}

}  // namespace eggshell::detail::posix
