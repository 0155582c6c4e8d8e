#pragma once

#include <cstdint>
#include <initializer_list>

#include "base/ids.hpp"

namespace eggshell::detail {

/// A set of enumerators whose values are below 64. Zeroed memory is an empty set.
template <class Enum>
class EnumSet {
 public:
  constexpr EnumSet() = default;
  constexpr EnumSet(std::initializer_list<Enum> members) {
    for (const Enum member : members) insert(member);
  }
  static constexpr EnumSet from_bits(std::uint64_t bits) {
    EnumSet set;
    set.bits_ = bits;
    return set;
  }

  [[nodiscard]] constexpr bool contains(Enum member) const { return (bits_ >> raw(member) & 1U) != 0; }
  [[nodiscard]] constexpr std::uint64_t bits() const { return bits_; }
  constexpr void insert(Enum member) { insert_if(true, member); }
  constexpr void insert_if(bool condition, Enum member) {
    bits_ |= static_cast<std::uint64_t>(condition) << raw(member);
  }
  constexpr void erase(Enum member) { bits_ &= ~(std::uint64_t{1} << raw(member)); }
  constexpr void insert(EnumSet others) { bits_ |= others.bits_; }

 private:
  std::uint64_t bits_ = 0;
};

}  // namespace eggshell::detail
