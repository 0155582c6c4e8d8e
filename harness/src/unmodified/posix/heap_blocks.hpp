#pragma once

// The heap blocks of a replay, and their types. Memory has no type of its own, so a block gets the type of a pointer
// that leads to it from the program's variables.

#include <deque>
#include <map>
#include <set>

#include "base/dwarf/debug_info.hpp"
#include "runtime/state/address_names.hpp"

namespace eggshell::detail::posix {

struct HeapBlock {
  AddressRange memory;
  bool is_freed = false;
  /// The block that started at the same address, if a report has named it.
  std::string predecessor = {};
  /// The object in it, or each element if it is an array. Null while that is not known.
  const dwarf::Type* type = nullptr;
  std::uintptr_t object = 0;
  bool is_array = false;
  /// For an array: where the pointer to it is kept, which gives it its name. Zero if that is not known.
  std::uintptr_t owner = 0;
  /// Set when a report first names it.
  std::string name = {};
};

class HeapBlocks {
 public:
  void note_allocation(AddressRange memory);
  void note_free(std::uintptr_t start);
  /// The block that has the address, or null. A freed block stays until its memory is given out again.
  HeapBlock* at(std::uintptr_t address);
  /// Whether `find_types` may still do anything. A long run has a limit on its work.
  [[nodiscard]] bool can_search() const { return visits_left_ != 0; }
  /// Follows the pointers in these variables, and gives a type to each block that they lead to.
  void find_types(std::span<const dwarf::Variable> roots);

 private:
  /// What holds a pointer, which says how far it can be trusted.
  enum class Holder : std::uint8_t {
    variable,  ///< It may not have been initialised.
    trusted,   ///< A parameter, or a member of a library's type.
    vector,    ///< It points to the first element of a std::vector.
  };
  struct Visit {
    std::uintptr_t address;
    const dwarf::Type* type;
    Holder holder;
  };

  /// A pointer in a register has zero for its own address.
  void follow(const Visit& pointer, std::uintptr_t target);
  void add_elements(std::uintptr_t start, std::uint64_t size, const dwarf::Type& element, Holder holder);

  std::map<std::uintptr_t, HeapBlock> blocks_;  ///< By start.
  std::deque<Visit> queue_;
  std::set<std::pair<std::uintptr_t, const dwarf::Type*>> followed_;
  std::size_t visits_left_ = 2'000'000;
};

/// A word of the program's memory, which must be mapped.
std::uintptr_t word_at(std::uintptr_t address);

}  // namespace eggshell::detail::posix
