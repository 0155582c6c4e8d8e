#pragma once

// Support for ThreadSanitizer, when the user's program is built with it. It sees each fiber as a thread, and a switch
// between fibers creates no happens-before edge. The only edges are those that the primitives report here, so it finds
// the races that real threads would have. The library itself is never instrumented.

#include <atomic>
#include <eggshell/detail/cell.hpp>
#include <string>
#include <utility>
#include <vector>

#include "base/sanitizers.hpp"
#include "base/thread_state.hpp"

namespace eggshell::detail {

class HappensBefore;

constexpr bool acquires(std::memory_order order) {
  return order != std::memory_order_relaxed && order != std::memory_order_release;
}
constexpr bool releases(std::memory_order order) {
  return order == std::memory_order_release || order == std::memory_order_acq_rel || order == std::memory_order_seq_cst;
}

}  // namespace eggshell::detail

namespace eggshell::detail::tsan {

inline bool is_on() { return __tsan_switch_to_fiber != nullptr; }

/// Where our own detector takes ThreadSanitizer's place, this is its happens-before relation for the present run.
constinit inline HappensBefore* own_order = nullptr;

/// Whether the present run has weak memory, which needs the same relation.
constinit inline bool has_weak_memory = false;

/// Whether something needs to hear what the primitives order.
inline bool follows_order() { return is_on() || own_order != nullptr || has_weak_memory; }

void acquire_at(std::uintptr_t place);
void release_at(std::uintptr_t place);

/// Whatever has been released at an address happens before what follows an acquire there.
template <class T>
void acquire(const T& place) {
  if (follows_order()) [[unlikely]]
    acquire_at(reinterpret_cast<std::uintptr_t>(&place));
}
template <class T>
void release(const T& place) {
  if (follows_order()) [[unlikely]]
    release_at(reinterpret_cast<std::uintptr_t>(&place));
}
/// The cell now stands for another primitive, so what was released at it orders nothing any more.
void forget(const Cell& cell);

/// ThreadSanitizer knows no fences, so each task's are turned into stronger orders on the accesses around them.
struct Fences {
  bool has_released = false;
  std::vector<const Word*> read_relaxed;
};

enum class Writing : std::uint8_t { store, update };
void read_atomic(Fences& fences, const Cell& cell, std::memory_order order);
void write_atomic(const Fences& fences, Cell& cell, std::memory_order order, Writing how);
void fence(Fences& fences, std::memory_order order);

/// Notes whose code runs from now on, and returns whose ran before. ThreadSanitizer sees even uninstrumented code
/// through its calls of malloc and memcpy, so it is told to ignore ours. A race that it has reported in the meantime is
/// flagged on the way into our code.
Code switch_code(Code now);
/// Call this in a signal handler that never returns. ThreadSanitizer stops ignoring accesses when it calls a handler.
void note_signal_handler();

/// Marks the running code as ours or as the user's for as long as it lives. Every entry point of the library needs an
/// `IgnoreScope`, and every call back into the user's code an `ObserveScope`.
template <Code Inside>
class Scope {
 public:
  [[gnu::always_inline]] Scope() : outer_(is_on() ? switch_code(Inside) : std::exchange(thread_state.code, Inside)) {}
  [[gnu::always_inline]] ~Scope() {
    if (is_on() && outer_ != Inside) [[unlikely]]
      switch_code(outer_);
    thread_state.code = outer_;
  }
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

 private:
  Code outer_;
};
using IgnoreScope = Scope<Code::ours>;
using ObserveScope = Scope<Code::users>;

/// A fiber, as ThreadSanitizer knows it. It does nothing in other programs.
class Thread {
 public:
  enum class Kind : std::uint8_t { current, fresh };
  enum class Ordering : std::uint8_t { none, all };

  explicit Thread(Kind kind);
  ~Thread();
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;

  /// Call this just before the stacks are switched, and `arrive` just after.
  void switch_to(Ordering ordering) const;
  static void arrive();
  /// Forgets its call stack.
  void renew();

 private:
  Kind kind_;
  TsanFiber* handle_ = nullptr;
};

/// Orders everything that any fiber has done before what the caller does next.
void catch_up();

}  // namespace eggshell::detail::tsan
