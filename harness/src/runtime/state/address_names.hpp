#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Runtime;

struct AddressRange {
  [[nodiscard]] bool contains(std::uintptr_t address) const { return address - start < size; }

  std::uintptr_t start;
  std::size_t size;
};

/// Follows the addresses that pass through atomics.
///
/// While the state is tracked, each gets a word that is the same in every run, so that it can be part of a state. The
/// name of a freed block is given out again once no atomic and no task has it, which keeps the graph finite.
///
/// In every search, a task that goes on with the address of a block that another task has freed might meet a new block
/// at that address. No search covers all of the allocator's choices, so that is `Fact::reused_address`.
class AddressNames {
 public:
  void clear();
  /// Call this when the running task is about to hand the address to an atomic. Returns the word to store.
  Word name_of(std::uintptr_t address, Runtime& runtime);
  /// Call this when the running task has got the word from an atomic. Returns the address that it stands for.
  std::uintptr_t address_of(Word name, Runtime& runtime);

  [[nodiscard]] bool empty() const { return !is_in_use_; }
  /// The running task frees the block. Returns whether some task or atomic may still have an address in it.
  bool note_free(AddressRange block, Runtime& runtime);
  /// Call this when the allocator gets the block back.
  void forget(AddressRange block);

  /// The cells in use that are older than the run, and so are not in `StateTracker::declared_memory`.
  std::vector<const Cell*> older_cells;

 private:
  struct Name {
    Word word = 0;  ///< Zero once it has been released.
    bool is_freed = false;
  };
  /// An address that a task may have in a variable.
  struct Copy {
    std::uintptr_t address;
    bool was_loaded;
    bool is_stale = false;  ///< Another task has freed the block since.
  };

  std::vector<Copy>& copies_of(const Task& task, Runtime& runtime);
  void remember(Copy copy, Runtime& runtime);
  Word new_name(std::uintptr_t address, Runtime& runtime);
  bool is_referred_to(std::uintptr_t address, Word name, Runtime& runtime);

  std::map<std::uintptr_t, Name> names_;
  std::map<Word, std::uintptr_t> addresses_;
  std::vector<std::vector<Copy>> copies_;  ///< By task.
  bool is_in_use_ = false;
};

/// A word for an address in static data or on a task's stack, which is the same in every run. Otherwise zero.
Word fixed_name_of(std::uintptr_t address, std::span<Task* const> tasks);

}  // namespace eggshell::detail
