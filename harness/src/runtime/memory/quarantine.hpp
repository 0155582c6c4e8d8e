#pragma once

#include <deque>
#include <vector>

#include "runtime/state/address_names.hpp"

namespace eggshell::detail {

/// A block that `operator delete` was given.
struct HeapBlock {
  [[nodiscard]] AddressRange range() const { return {reinterpret_cast<std::uintptr_t>(start), size}; }

  std::byte* start;
  std::size_t size;
  void (*release)(std::byte* start, std::size_t alignment);
  std::size_t alignment;
};

/// Remembers where this run has destroyed cells, and keeps freed blocks from the allocator until the run ends. A late
/// use of a cell then finds the mark that its destructor left, and not some new object.
class Quarantine {
 public:
  /// Only the latest few thousand cells are remembered.
  void note_destroyed(const Cell& cell) {
    if (destroyed_.size() == most_destroyed_cells) [[unlikely]]
      forget_older_cells();
    destroyed_.push_back(reinterpret_cast<std::uintptr_t>(&cell));
  }
  [[nodiscard]] bool was_destroyed(const Cell& cell) const;
  [[nodiscard]] bool has_destroyed_cells() const { return !destroyed_.empty(); }
  /// Whether the block holds a cell that was destroyed lately.
  [[nodiscard]] bool has_destroyed_cell_in(AddressRange block) const;

  /// Takes ownership of the block. If too much is held, the oldest blocks are released, and `names` forgets them.
  void hold(HeapBlock block, AddressNames& names);
  void end_run();

 private:
  static constexpr std::size_t most_destroyed_cells = 4096;

  void forget_older_cells();

  std::vector<std::uintptr_t> destroyed_;
  std::deque<HeapBlock> held_;
  std::size_t held_bytes_ = 0;
};

}  // namespace eggshell::detail
