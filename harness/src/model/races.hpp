#pragma once

// What a token needs in order to replay a data race, or a failure that follows from one.

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

namespace eggshell::detail {

/// A hash of the two source lines of a data race. Tokens store it.
enum class RaceId : std::uint32_t { none = 0 };

/// An instruction of the program, in a form that does not depend on where the loader put it: the position of its module
/// in the loader's list, in the upper half, and its offset in that module. Tokens store it.
enum class CodeOffset : std::uint64_t { none = 0 };

/// Plain accesses that are scheduling points in addition to those that the trial runs have found.
struct RacingPlaces {
  static constexpr std::size_t capacity = 16;

  [[nodiscard]] std::span<const CodeOffset> all() const {
    return {entries.begin(), std::ranges::find(entries, CodeOffset::none)};
  }
  /// Does nothing if the place is known already, or there is no room.
  void add(CodeOffset place) {
    const std::size_t count = all().size();
    if (count < capacity && std::ranges::count(entries, place) == 0) entries[count] = place;
  }

  std::array<CodeOffset, capacity> entries{};
};

}  // namespace eggshell::detail
