#pragma once

// Stacks for tasks, and the switch between them.

#include <memory>
#include <optional>
#include <vector>

#include "base/mapping.hpp"
#include "runtime/context.hpp"
#include "runtime/tsan.hpp"

namespace eggshell::detail {

/// A stack and a place to resume. errno and the exceptions in flight belong to the OS thread, which all fibers share,
/// so each fiber saves and restores its own around a switch.
class Fiber : private Context {
 public:
  /// The function that a new fiber runs. It must never return.
  using Main = void (*)();

  /// Stands for the caller's own stack, so that other fibers can switch back to it.
  Fiber() : Fiber(tsan::Thread::Kind::current) {}
  /// Maps a new stack with a guard area below it, or throws std::bad_alloc. `serial` shifts the top of the stack, so
  /// that many fibers do not compete for one cache set.
  Fiber(const Fiber& home, Main main, std::size_t stack_size, std::size_t serial);

  /// Suspends this fiber, which must be the running one, and resumes `next`. It returns when some fiber switches back.
  [[gnu::always_inline]] void switch_to(Fiber& next, tsan::Thread::Ordering ordering) {
    const int saved_errno = *thread_errno_;
    const Exceptions saved_exceptions = *thread_exceptions_;
    if (is_sanitized_) [[unlikely]] {
      switch_under_sanitizers(next, ordering);
    } else {
      Context::switch_to(next);
    }
    *thread_exceptions_ = saved_exceptions;
    *thread_errno_ = saved_errno;
  }
  /// Gives the running fiber the errno and the exceptions of a new thread.
  void begin_afresh() {
    *thread_errno_ = 0;
    *thread_exceptions_ = {};
  }
  /// Forgets whatever was running here. No destructor runs.
  void restart();

  // These are for a fiber whose task has yet to start. They last until the next call of one of them.

  /// Gives the task `size` bytes of stack for its own frames and some more for ours, or the usual amount if `size` is
  /// zero. It may throw std::bad_alloc.
  void resize_stack(std::size_t size) {
    if (size != 0 || is_resized_) change_stack_size(size);
  }
  /// Runs the task on memory that the caller owns.
  void borrow_stack(std::span<std::byte> memory);
  /// Lets the running task use the part of the usual stack that `resize_stack` took away. Returns whether the address
  /// lies in that part.
  bool lift_limit_for(std::uintptr_t address);

  [[nodiscard]] std::span<std::byte> stack() const { return stack_; }
  /// The size of the stack that the task was meant to have.
  [[nodiscard]] std::size_t nominal_size() const { return nominal_size_; }
  /// Whether the address lies in the guard area, so that a fault there is a stack overflow.
  [[nodiscard]] bool guard_holds(std::uintptr_t address) const;
  /// How far below the top of the stack the address is, if it is in the stack.
  [[nodiscard]] std::optional<std::size_t> depth_of(std::uintptr_t address) const;

 private:
  /// The layout of __cxa_eh_globals in the Itanium C++ ABI.
  struct Exceptions {
    const std::byte* caught = nullptr;
    unsigned uncaught = 0;
    unsigned padding = 0;  ///< With it, the whole is copied by one instruction.
  };

  explicit Fiber(tsan::Thread::Kind kind);
  void reset_context();
  void map_stack(std::size_t size);
  void change_stack_size(std::size_t size);
  void forbid_lowest(std::size_t size);
  static void start(Context& context, Context& previous);
  [[gnu::noinline]] void switch_under_sanitizers(Fiber& next, tsan::Thread::Ordering ordering);
  void tell_sanitizers_of_arriving(Fiber& previous);

  Exceptions* thread_exceptions_;
  int* thread_errno_;
  bool is_sanitized_;
  Main main_ = nullptr;
  Mapping memory_;
  std::span<std::byte> stack_;
  std::byte* fake_stack_ = nullptr;
  tsan::Thread thread_;
  std::size_t usual_size_ = 0;
  std::size_t nominal_size_ = 0;
  std::size_t shift_ = 0;      ///< Added to each size, to shift the top of the stack.
  std::size_t forbidden_ = 0;  ///< How many bytes above the guard area fault too.
  bool is_resized_ = false;
  bool is_borrowed_ = false;
  /// A whole program must not be given their addresses, which would pass for ours.
  std::vector<Mapping> outgrown_;
};

/// Owns the fibers and reuses them, because a fresh guarded stack costs some hundred times more than a used one.
class FiberPool {
 public:
  FiberPool(const Fiber& home, Fiber::Main main, std::size_t stack_size)
      : home_(&home), main_(main), stack_size_(stack_size) {}

  Fiber& take() {
    if (idle_.empty()) [[unlikely]]
      restock();
    Fiber& fiber = *idle_.back();
    idle_.pop_back();
    return fiber;
  }
  void give_back(Fiber& fiber) { (tsan::is_on() ? spent_ : idle_).push_back(&fiber); }
  /// Makes the fibers that were set aside for ThreadSanitizer available again.
  void end_run();

 private:
  void restock();

  const Fiber* home_;
  Fiber::Main main_;
  std::size_t stack_size_;
  std::vector<std::unique_ptr<Fiber>> all_;
  std::vector<Fiber*> idle_;
  /// To ThreadSanitizer, two tasks on one fiber would be ordered, so a fiber is not used twice in a run if it can be
  /// helped.
  std::vector<Fiber*> spent_;
};

}  // namespace eggshell::detail
