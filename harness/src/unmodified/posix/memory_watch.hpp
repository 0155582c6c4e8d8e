#pragma once

#include "runtime/runtime.hpp"

namespace eggshell::detail::posix {

/// What the POSIX layer tells the code that sees memory accesses. Only a program that is built with -fsanitize=thread
/// has one, which is `instrumented::Sharing`.
class MemoryWatch {
 public:
  static constinit inline MemoryWatch* installed = nullptr;

  virtual void prepare(const std::function<void()>& test, const Rules& rules) = 0;
  virtual void begin_thread(const Task& task) = 0;
  virtual void end_thread(const Task& task) = 0;
  /// The order among threads as the trial runs see it. Released tokens depend on what those runs find, so the calls of
  /// these two must stay as they are. The race detector uses `HappensBefore` instead.
  virtual void release(const Cell& cell) = 0;
  virtual void acquire(const Cell& cell) = 0;

  /// The memory now belongs to a new object. Any code may be calling, the library's own included.
  virtual void note_allocation(AddressRange block) = 0;
  /// A task's own code is about to free the block. `caller` is the return address of its call.
  virtual void note_free(AddressRange block, std::uintptr_t caller) = 0;

  /// See `Boundary`.
  [[nodiscard]] virtual std::string blind_spots(Facts facts) const = 0;
  [[nodiscard]] virtual bool allows_proof(Facts facts) const = 0;

 protected:
  ~MemoryWatch() = default;
};

}  // namespace eggshell::detail::posix
