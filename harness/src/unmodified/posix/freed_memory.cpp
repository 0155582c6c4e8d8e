#include "unmodified/posix/freed_memory.hpp"

#include <algorithm>

namespace eggshell::detail::posix {

bool FreedMemory::contains(std::uintptr_t address) const {
  const std::uintptr_t bit = address / bytes_per_bit;
  const auto page = pages_.find(bit / bits_per_page);
  return page != pages_.end() && (page->second[bit % bits_per_page / bits_per_word] >> bit % bits_per_word & 1U) != 0;
}

void FreedMemory::assign(AddressRange block, bool is_freed) {
  const std::uintptr_t end = (block.start + block.size + bytes_per_bit - 1) / bytes_per_bit;
  for (std::uintptr_t bit = block.start / bytes_per_bit; bit < end;) {
    const std::uintptr_t number = bit / bits_per_page;
    const std::uintptr_t page_end = std::min(end, (number + 1) * bits_per_page);
    const auto page = is_freed ? pages_.try_emplace(number).first : pages_.find(number);
    while (page != pages_.end() && bit < page_end) {
      const std::size_t count = std::min(page_end - bit, bits_per_word - bit % bits_per_word);
      const std::uint64_t mask = ~std::uint64_t{0} >> (bits_per_word - count) << bit % bits_per_word;
      std::uint64_t& word = page->second[bit % bits_per_page / bits_per_word];
      word = is_freed ? word | mask : word & ~mask;
      bit += count;
    }
    bit = page_end;
  }
}

}  // namespace eggshell::detail::posix
