#pragma once

#include "runtime/runtime.hpp"

namespace eggshell::detail::posix {

enum class BufferUse : std::uint8_t { read, written };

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
  /// A function of this layer has read or written the memory for a task. See `note_buffer`.
  virtual void note_use(AddressRange memory, BufferUse use) = 0;
  /// The running task's operation on a lock or a semaphore changes these bytes. It requires a run that checks races.
  virtual void note_primitive_change(AddressRange bytes) = 0;

  /// See `Boundary`.
  [[nodiscard]] virtual std::string blind_spots(Facts facts) const = 0;
  [[nodiscard]] virtual bool allows_proof(Facts facts) const = 0;

 protected:
  ~MemoryWatch() = default;
};

/// Tells the race detector that the running task's call has used a buffer of the program's. A call that sends data
/// must do so before it releases, and one that receives data after it acquires.
inline void note_buffer(const void* start, std::size_t size, BufferUse use) {
  if (tsan::own_order != nullptr && size != 0)
    MemoryWatch::installed->note_use({reinterpret_cast<std::uintptr_t>(start), size}, use);
}

}  // namespace eggshell::detail::posix
