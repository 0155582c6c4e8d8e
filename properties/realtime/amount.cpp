#include "properties/realtime/amount.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "properties/catalogue/scenario.hpp"
#include "properties/realtime/notation.hpp"

namespace realtime {
namespace {

constexpr std::string_view numerals = "0123456789";

struct UnitNames {
  std::string_view names;  ///< With spaces between them. The first is the usual one.
  std::optional<int> power;
};

constexpr std::array<UnitNames, 11> unit_names{{
    {"ns nsec nsecs nanosecond nanoseconds", 0},
    {"us \u00B5s \u03BCs usec usecs \u00B5sec \u03BCsec micros microsec microsecond microseconds", 3},
    {"ms msec msecs millis millisec millisecond milliseconds", 6},
    {"s sec secs second seconds", 9},
    {"ticks tick jiffies", {}},
    {"cycles clocks clk instructions", {}},
    {"minutes minute mins", {}},
    {"hours hour h", {}},
    {"frames slots", {}},
    {"hz khz mhz fps rpm", {}},
    {"% percent pct", {}},
}};

/// The number of numerals that `text` starts with.
std::size_t numerals_in(std::string_view text) { return std::min(text.find_first_not_of(numerals), text.size()); }

/// Removes an exponent such as e+03 from the front of `suffix`, and returns it. It is zero if there is none.
int take_exponent(std::string& suffix) {
  if (!suffix.starts_with('e')) return 0;
  const std::size_t start = suffix[1] == '+' || suffix[1] == '-' ? 2 : 1;
  const std::size_t length = numerals_in(std::string_view(suffix).substr(start));
  if (length == 0 || length > 2) return 0;
  const int exponent = std::stoi(suffix.substr(1, start - 1 + length));
  suffix.erase(0, start + length);
  return exponent;
}

}  // namespace

std::string in_lower_case(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return text;
}

std::optional<TimeUnit> unit_called(const std::string& word) {
  for (const auto& [names, power] : unit_names) {
    const std::vector<std::string> all = catalogue::split(names, ' ');
    if (std::ranges::count(all, word) != 0) return TimeUnit{all.front(), power};
  }
  return std::nullopt;
}

double Amount::size() const { return static_cast<double>(digits) * std::pow(10.0, exponent + unit.power.value_or(0)); }

bool has_ambiguous_mark(const std::string& cell) {
  const std::size_t mark = numerals_in(cell);
  return mark >= 1 && mark <= 3 && cell.front() != '0' && (cell[mark] == '.' || cell[mark] == ',') &&
         numerals_in(std::string_view(cell).substr(mark + 1)) == 3 && cell.find_first_of("eE") != mark + 4;
}

std::optional<Amount> read_amount(const std::string& cell, const TimeUnit& usual) {
  constexpr std::size_t most_numerals = 18;
  const std::size_t whole = numerals_in(cell);
  if (whole == 0 || has_ambiguous_mark(cell)) return std::nullopt;
  const bool has_mark = cell[whole] == '.' || cell[whole] == ',';
  const std::size_t decimals = has_mark ? numerals_in(std::string_view(cell).substr(whole + 1)) : 0;
  const std::string digits = cell.substr(0, whole) + (has_mark ? cell.substr(whole + 1, decimals) : "");
  std::string suffix = in_lower_case(cell.substr(digits.size() + (has_mark ? 1 : 0)));
  std::erase(suffix, ' ');
  const int exponent = take_exponent(suffix);
  const std::optional<TimeUnit> unit = suffix.empty() ? usual : unit_called(suffix);
  if (!unit || digits.size() > most_numerals) return std::nullopt;
  Amount amount{std::stoull(digits), exponent - static_cast<int>(decimals), *unit};
  for (; amount.digits != 0 && amount.digits % 10 == 0; amount.digits /= 10) ++amount.exponent;
  return amount;
}

int tick_for(std::span<const Amount> amounts) {
  int smallest_unit = std::numeric_limits<int>::max();
  int largest_tick = std::numeric_limits<int>::max();
  for (const Amount& amount : amounts) {
    smallest_unit = std::min(smallest_unit, amount.unit.power.value_or(0));
    largest_tick = std::min(largest_tick, amount.unit.power.value_or(0) + amount.exponent);
  }
  int tick = std::min(smallest_unit, largest_tick);
  const auto fits = [&](const Amount& amount) { return in_ticks(amount, tick).has_value(); };
  while (tick < largest_tick && !std::ranges::all_of(amounts, fits)) ++tick;
  return tick;
}

std::string describe_tick(int power) {
  const int unit = std::clamp(power / 3, 0, 3);
  const std::string_view names = unit_names.at(static_cast<std::size_t>(unit)).names;
  return fmt::format("{:g} {}", std::pow(10.0, power - 3 * unit), names.substr(0, names.find(' ')));
}

std::optional<std::uint64_t> in_ticks(const Amount& amount, std::optional<int> tick) {
  if (amount.digits == 0) return 0;
  int shift = amount.exponent + (tick && amount.unit.power ? *amount.unit.power - *tick : 0);
  std::uint64_t ticks = amount.digits;
  for (; shift > 0 && ticks <= most_ticks; --shift) ticks *= 10;
  return shift == 0 && ticks <= most_ticks ? std::optional(ticks) : std::nullopt;
}

}  // namespace realtime
