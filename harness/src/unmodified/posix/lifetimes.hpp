#pragma once

// Finds the use of a mutex, condition or other primitive after it has been destroyed or freed, and the destruction of
// one that is in use.
//
// A primitive can be made with no call that we see, as a `std::mutex` is. So a primitive is dead in two cases only:
// - It lies in a heap block that has been freed and not given out again.
// - It has been destroyed or freed, no init function has been called since, and its bytes are not those of a new one.
//
// No task is left parked at a primitive that dies, unless POSIX allows it or the process is exiting. That is why an
// operation is checked only as it begins.

#include <set>

#include "runtime/runtime.hpp"
#include "unmodified/posix/freed_memory.hpp"
#include "unmodified/posix/objects.hpp"
#include "unmodified/posix/plain_heap.hpp"

namespace eggshell::detail::posix {

class Process;

/// A type of primitive whose lifetime is followed.
struct PrimitiveKind {
  const char* name = nullptr;
  /// Its word is not zero while it is held.
  bool is_lock = false;
  /// Whether the bytes at an address are as an initialiser leaves them. The destroy function must make this false. It
  /// is null for a type that only an init function can make.
  bool (*looks_new)(std::uintptr_t address) = nullptr;
};

class Lifetimes {
 public:
  explicit Lifetimes(Process& process) : process_(&process) {}

  /// Finds out whether every allocation will be seen.
  void prepare();
  void begin_run(Runtime& runtime);

  /// The object for an operation that the running task begins. If it is dead, the run fails with "THREAD `verb` OBJECT"
  /// and this does not return. One that is new starts with the word `first`.
  Object& use(std::uintptr_t address, const PrimitiveKind& kind, const char* verb, Word first = 0);
  /// The running task calls the primitive's destroy function. If it is in use, the run fails.
  void destroy(std::uintptr_t address, const PrimitiveKind& kind);

  /// Any code may be calling, the library's own included.
  void note_allocation(AddressRange block);
  /// The running task frees the block, whose bytes are not read. If a primitive in it is in use, the run fails.
  void note_free(AddressRange block);
  /// Takes ownership of a block that the running task frees, if the allocator must not have it before the next run. A
  /// test shares its heap with the tracer and with dpor, which could otherwise reuse the very block that a failure is
  /// about.
  bool withhold(void* block);

 private:
  [[nodiscard]] bool is_checking() const { return runtime_->is_exploring() && !runtime_->is_failing(); }
  /// Whether this is the replay of a failure that may be about a lifetime.
  [[nodiscard]] bool is_traced() const;
  Object& follow(std::uintptr_t address, const PrimitiveKind& kind, Word first);
  void end_life(Object& object, Fate fate) const;
  void check_unused(const Object& object, const PrimitiveKind& kind, Fate fate) const;
  [[nodiscard]] const Task* find_user(const Object& object, Fate fate) const;
  void trace(AddressRange memory, Fate fate) const;
  void ask_address_sanitizer(std::uintptr_t address) const;
  void reject_use(const Object& object, const char* verb, Fate fate) const;

  Process* process_;
  Runtime* runtime_ = nullptr;
  PlainHeap heap_;
  /// Small allocations of ours would change which blocks a test gets from the heap that we share with it.
  std::pmr::unsynchronized_pool_resource memory_{&heap_};
  /// The primitives that have been used and not freed.
  std::pmr::set<std::pair<std::uintptr_t, const PrimitiveKind*>> followed_{&memory_};
  FreedMemory freed_{memory_};
  std::vector<void*> withheld_;
  bool sees_all_allocations_ = false;
  /// `freed_` is being changed, which may itself allocate.
  bool is_busy_ = false;
};

}  // namespace eggshell::detail::posix
