#pragma once

#include <boost/context/detail/fcontext.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/mapping.hpp"
#include "runtime/races.hpp"

namespace eggshell::detail {

/// A stack and a place to resume. It keeps its own errno and exceptions in flight, which belong to the OS thread.
class Fiber {
 public:
  /// Must never return.
  using Main = void (*)();

  /// The caller's own stack.
  Fiber() : Fiber(races::Thread::Kind::current) {}
  /// `serial` shifts the top of the stack, so that many fibers do not compete for one cache set.
  Fiber(const Fiber& home, Main main, std::size_t stack_size, std::size_t serial);

  /// Call this on the running fiber.
  void switch_to(Fiber& next, races::Thread::Ordering ordering);
  /// Forgets whatever was running here. No destructor runs.
  void restart();

  [[nodiscard]] std::span<std::byte> stack() const { return stack_; }
  [[nodiscard]] bool guard_holds(std::uintptr_t address) const;
  /// How far below the top of the stack the address is, if it is in the stack.
  [[nodiscard]] std::optional<std::size_t> depth_of(std::uintptr_t address) const;

 private:
  /// The layout of __cxa_eh_globals in the Itanium C++ ABI.
  struct Exceptions {
    const std::byte* caught = nullptr;
    unsigned uncaught = 0;
  };

  explicit Fiber(races::Thread::Kind kind);
  void reset_context();
  static void start(boost::context::detail::transfer_t from);
  void arrive(boost::context::detail::transfer_t from);

  boost::context::detail::fcontext_t context_ = nullptr;
  Fiber* successor_ = nullptr;  ///< Only a fiber's first switch needs to be told who it is.
  Exceptions* thread_exceptions_;
  int* thread_errno_;
  Main main_ = nullptr;
  Mapping memory_;
  std::span<std::byte> stack_;
  std::byte* fake_stack_ = nullptr;
  races::Thread thread_;
};

/// A fresh guarded stack costs some hundred times more than a used one.
class FiberPool {
 public:
  FiberPool(const Fiber& home, Fiber::Main main, std::size_t stack_size)
      : home_(&home), main_(main), stack_size_(stack_size) {}

  Fiber& take();
  void give_back(Fiber& fiber) { (races::is_on() ? spent_ : idle_).push_back(&fiber); }
  void end_run();

 private:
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
