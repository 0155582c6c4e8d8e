#pragma once

#include <array>
#include <memory_resource>
#include <unordered_map>

#include "runtime/state/address_names.hpp"

namespace eggshell::detail::posix {

/// The heap memory that has been freed and not given out again. It has one bit for every 16 bytes, which is the
/// alignment of glibc's blocks.
class FreedMemory {
 public:
  explicit FreedMemory(std::pmr::memory_resource& memory) : pages_(&memory) {}

  void clear() { pages_.clear(); }
  void insert(AddressRange block) { assign(block, true); }
  void erase(AddressRange block) {
    if (!pages_.empty()) assign(block, false);
  }
  [[nodiscard]] bool contains(std::uintptr_t address) const;

 private:
  static constexpr std::size_t bytes_per_bit = 16;
  static constexpr std::size_t bits_per_word = 64;
  static constexpr std::size_t words_per_page = 64;
  static constexpr std::size_t bits_per_page = bits_per_word * words_per_page;

  void assign(AddressRange block, bool is_freed);

  std::pmr::unordered_map<std::uintptr_t, std::array<std::uint64_t, words_per_page>> pages_;
};

}  // namespace eggshell::detail::posix
