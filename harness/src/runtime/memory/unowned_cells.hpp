#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "runtime/state/address_names.hpp"

namespace eggshell::detail {

/// The cells of this run that have no destructor, which are those of atomics.
///
/// Such a cell is gone once its block is freed, its function has returned, or another cell is made in its place. By
/// then its bytes may belong to something else, so all that the runtime needs of it is copied here.
class UnownedCells {
 public:
  struct Entry {
    [[nodiscard]] std::uintptr_t address() const { return reinterpret_cast<std::uintptr_t>(cell); }

    Cell* cell;
    Key key;
    Word word;  ///< Kept up to date only while the state is tracked.
    label name;
    bool is_gone = false;
  };

  void clear() {
    entries_.clear();
    has_gone_ones_ = false;
  }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  /// A quick test. If it is false, no cell starts in the range.
  [[nodiscard]] bool may_have_any_in(AddressRange range) const {
    return !empty() && range.start <= entries_.back().address() &&
           entries_.front().address() < range.start + range.size;
  }
  void add(Cell& cell) { entries_.insert(first_from(address_of(cell)), {&cell, cell.key, cell.word, cell.name}); }
  /// The cells that start in the range, in the order of their addresses.
  std::span<Entry> in(AddressRange range) { return {first_from(range.start), first_from(range.start + range.size)}; }
  void erase(AddressRange range) { entries_.erase(first_from(range.start), first_from(range.start + range.size)); }

  void note_change(const Cell& cell, Word word) {
    for (Entry& entry : in({address_of(cell), 1})) entry.word = word;
  }
  void note_gone(Entry& entry) { has_gone_ones_ = entry.is_gone = true; }
  [[nodiscard]] bool has_gone_ones() const { return has_gone_ones_; }
  [[nodiscard]] bool is_gone(const Cell& cell) {
    return has_gone_ones_ && std::ranges::any_of(in({address_of(cell), 1}), &Entry::is_gone);
  }

  static std::uintptr_t address_of(const Cell& cell) { return reinterpret_cast<std::uintptr_t>(&cell); }

 private:
  std::vector<Entry>::iterator first_from(std::uintptr_t address) {
    return std::ranges::lower_bound(entries_, address, {}, &Entry::address);
  }

  std::vector<Entry> entries_;
  bool has_gone_ones_ = false;
};

}  // namespace eggshell::detail
