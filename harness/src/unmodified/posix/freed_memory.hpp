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

  void clear();
  void insert(AddressRange block) {
    is_empty_ = false;
    assign(block, true);
  }
  void erase(AddressRange block) {
    if (!is_empty_) assign(block, false);
  }
  [[nodiscard]] bool contains(std::uintptr_t address) const;

 private:
  static constexpr std::size_t bytes_per_bit = 16;
  static constexpr std::size_t bits_per_word = 64;
  static constexpr std::size_t words_per_page = 64;
  static constexpr std::size_t bits_per_page = bits_per_word * words_per_page;

  using Page = std::array<std::uint64_t, words_per_page>;

  void assign(AddressRange block, bool is_freed);
  /// Null if there is no such page and `adds` is false.
  Page* page_at(std::uintptr_t number, bool adds);

  std::pmr::unordered_map<std::uintptr_t, Page> pages_;
  /// The page that was changed last, or null.
  Page* latest_ = nullptr;
  std::uintptr_t latest_number_ = 0;
  bool is_empty_ = true;
};

}  // namespace eggshell::detail::posix
