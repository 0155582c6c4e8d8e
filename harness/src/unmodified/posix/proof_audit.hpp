#pragma once

// Finds two ways in which a run can depend on an order that neither dpor nor the race detector follows:
// - An init function is no scheduling point, so it must be ordered with each use of its primitive.
// - The allocator decides whether an address comes back, so no compare-and-swap may expect a freed one.
// Neither is reported as a failure. Each only rules out a proof.

#include <map>
#include <vector>

#include "runtime/runtime.hpp"
#include "runtime/vector_clock.hpp"

namespace eggshell::detail::posix {

/// The functions are about the running task, and do nothing unless the run could be part of a proof.
class ProofAudit {
 public:
  /// Call this for each task before it runs.
  void begin_thread(const Task& task);
  void note_init(std::uintptr_t primitive);
  void note_use(std::uintptr_t primitive);
  void note_free(AddressRange block);
  /// A compare-and-swap expects this value.
  void note_expected(Word value) const;

 private:
  struct History {
    Epoch init;
    boost::container::small_vector<Epoch, 4> last_uses;  ///< One for each task that has used it since.
  };
  struct FreedBlock {
    AddressRange memory;
    std::uint32_t birth;  ///< Of the task that freed it.
  };

  void forget(AddressRange memory);

  std::map<std::uintptr_t, History> primitives_;
  std::vector<FreedBlock> freed_;
};

}  // namespace eggshell::detail::posix
