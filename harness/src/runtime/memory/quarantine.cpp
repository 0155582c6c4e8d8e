#include "runtime/memory/quarantine.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

/// A block is freed just after its destructors have run, so only the latest cells are looked for in it.
constexpr std::size_t recent_cells = 256;
constexpr std::size_t most_held_blocks = std::size_t{1} << 16U;
constexpr std::size_t most_held_bytes = std::size_t{64} << 20U;

}  // namespace

void Quarantine::forget_older_cells() {
  destroyed_.erase(destroyed_.begin(), destroyed_.begin() + most_destroyed_cells / 2);
}

bool Quarantine::was_destroyed(const Cell& cell) const {
  return std::ranges::count(destroyed_, reinterpret_cast<std::uintptr_t>(&cell)) != 0;
}

bool Quarantine::has_destroyed_cell_in(AddressRange block) const {
  return block.size >= sizeof(Cell) &&
         std::ranges::any_of(std::span(destroyed_).last(std::min(destroyed_.size(), recent_cells)),
                             [&](std::uintptr_t cell) { return block.contains(cell); });
}

void Quarantine::hold(HeapBlock block, AddressNames& names) {
  while (!held_.empty() && (held_.size() == most_held_blocks || held_bytes_ + block.size > most_held_bytes)) {
    const HeapBlock oldest = held_.front();
    held_.pop_front();
    held_bytes_ -= oldest.size;
    names.forget(oldest.range());
    oldest.release(oldest.start, oldest.alignment);
  }
  held_.push_back(block);
  held_bytes_ += block.size;
}

void Quarantine::end_run() {
  destroyed_.clear();
  for (; !held_.empty(); held_.pop_back()) held_.back().release(held_.back().start, held_.back().alignment);
  held_bytes_ = 0;
}

}  // namespace eggshell::detail
