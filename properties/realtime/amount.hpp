#pragma once

// The lengths of time in a task table: numbers with or without a unit, and their conversion to whole ticks.

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace realtime {

struct TimeUnit {
  std::string name = {};  ///< Empty if no unit is given.
  /// Its length is ten to this power, in nanoseconds. A unit such as cycles has none, and cannot be converted.
  std::optional<int> power = {};

  bool operator==(const TimeUnit&) const = default;
};

/// The unit that `word` stands for, which must be in lower case.
std::optional<TimeUnit> unit_called(const std::string& word);

/// The number `digits` times ten to the power `exponent`, in `unit`.
struct Amount {
  std::uint64_t digits = 0;
  int exponent = 0;
  TimeUnit unit = {};

  /// In nanoseconds if its unit can be converted, and otherwise in that unit.
  [[nodiscard]] double size() const;
};

/// Reads a cell such as 6, 6.0, 2,5, 6E+03 or "500 us". A number with no unit has the unit `usual`. Returns nothing if
/// the cell is no such thing, or if it is as ambiguous as 1,500.
std::optional<Amount> read_amount(const std::string& cell, const TimeUnit& usual);

/// Whether the cell has one mark with three digits after it, which may separate either thousands or decimals.
bool has_ambiguous_mark(const std::string& cell);

/// The length of a tick, as a power of ten of nanoseconds: the smallest unit of `amounts`, made smaller still until all
/// of them are whole, or larger if that keeps them within `most_ticks`. All must have units that can be converted.
int tick_for(std::span<const Amount> amounts);

/// Such as "100 us".
std::string describe_tick(int power);

/// The amount in ticks of the given length, or as it stands with none. Returns nothing unless it is a whole number of
/// at most `most_ticks`.
std::optional<std::uint64_t> in_ticks(const Amount& amount, std::optional<int> tick);

std::string in_lower_case(std::string text);

}  // namespace realtime
