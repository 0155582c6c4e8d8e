#include "unmodified/posix/freed_memory.hpp"

#include <algorithm>
#include <utility>

namespace eggshell::detail::posix {

// A short test uses the same page or two in every run, and zeroing them is cheaper than making them again.
void FreedMemory::clear() {
  constexpr std::size_t most_kept_pages = 2;
  if (std::exchange(is_empty_, true)) return;
  if (pages_.size() > most_kept_pages) {
    latest_ = nullptr;
    pages_.clear();
  }
  for (auto& [number, page] : pages_) page.fill(0);
}

FreedMemory::Page* FreedMemory::page_at(std::uintptr_t number, bool adds) {
  if (latest_ != nullptr && latest_number_ == number) return latest_;
  const auto found = adds ? pages_.try_emplace(number).first : pages_.find(number);
  if (found == pages_.end()) return nullptr;
  latest_number_ = number;
  return latest_ = &found->second;
}

bool FreedMemory::contains(std::uintptr_t address) const {
  if (is_empty_) return false;
  const std::uintptr_t bit = address / bytes_per_bit;
  const auto page = pages_.find(bit / bits_per_page);
  return page != pages_.end() && (page->second[bit % bits_per_page / bits_per_word] >> bit % bits_per_word & 1U) != 0;
}

void FreedMemory::assign(AddressRange block, bool is_freed) {
  const std::uintptr_t end = (block.start + block.size + bytes_per_bit - 1) / bytes_per_bit;
  for (std::uintptr_t bit = block.start / bytes_per_bit; bit < end;) {
    const std::uintptr_t number = bit / bits_per_page;
    const std::uintptr_t page_end = std::min(end, (number + 1) * bits_per_page);
    Page* page = page_at(number, is_freed);
    while (page != nullptr && bit < page_end) {
      const std::size_t count = std::min(page_end - bit, bits_per_word - bit % bits_per_word);
      const std::uint64_t mask = ~std::uint64_t{0} >> (bits_per_word - count) << bit % bits_per_word;
      std::uint64_t& word = (*page)[bit % bits_per_page / bits_per_word];
      word = is_freed ? word | mask : word & ~mask;
      bit += count;
    }
    bit = page_end;
  }
}

}  // namespace eggshell::detail::posix
