// Parses the numbers, durations, sizes and names that users give as options. Bad input throws `BadInput`, with a
// message that says what was expected.

#include <algorithm>
#include <charconv>
#include <eggshell/detail/input.hpp>
#include <numeric>
#include <utility>

namespace eggshell::detail {
namespace {

[[noreturn]] void reject(std::string_view what, const std::string& rule, std::string_view text) {
  throw BadInput(std::string(what) + " must be " + rule + ", not '" + std::string(text) + '\'');
}

struct Unit {
  std::string_view name;
  double size;
};

/// A number and a unit, or a negative value if `text` is no such thing.
double quantity(std::string_view text, std::initializer_list<Unit> units) {
  constexpr double most = 9e18;
  double number = 0;
  const auto [rest, error] = std::from_chars(text.begin(), text.end(), number, std::chars_format::fixed);
  const Unit* unit = std::ranges::find(units, std::string_view(rest, text.end()), &Unit::name);
  return error == std::errc{} && unit != units.end() && number * unit->size < most ? number * unit->size : -1;
}

/// A name without its family, as in "status" for "dining/status", is as near as the whole.
std::size_t distance(std::string_view text, std::string_view name) {
  return std::min(edit_distance(text, name), edit_distance(text, name.substr(name.find('/') + 1)));
}

}  // namespace

// The Levenshtein distance, ignoring case.
std::size_t edit_distance(std::string_view one, std::string_view other) {
  std::vector<std::size_t> row(other.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : one) {
    std::size_t diagonal = row[0]++;
    for (std::size_t column = 1; column < row.size(); ++column) {
      const bool same = std::tolower(static_cast<unsigned char>(letter)) ==
                        std::tolower(static_cast<unsigned char>(other[column - 1]));
      diagonal =
          std::exchange(row[column], std::min({row[column] + 1, row[column - 1] + 1, diagonal + (same ? 0 : 1)}));
    }
  }
  return row.back();
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("/._-+").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + '\'';
}

}  // namespace eggshell::detail

namespace eggshell::parse {

using namespace detail;

std::uint64_t read_number(std::string_view text, number_range range, std::string_view what) {
  std::uint64_t number = 0;
  const auto [rest, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || rest != text.end() || number < range.least || number > range.most) {
    reject(what, "a whole number from " + std::to_string(range.least) + " to " + std::to_string(range.most), text);
  }
  return number;
}

std::chrono::nanoseconds read_duration(std::string_view text, std::string_view what) {
  const double count =
      quantity(text, {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}});
  if (count < 1) reject(what, "a duration above zero, with its unit, such as 500ms, 30s or 2m", text);
  return std::chrono::round<std::chrono::nanoseconds>(std::chrono::duration<double, std::nano>(count));
}

std::uint64_t read_bytes(std::string_view text, std::string_view what) {
  const double count = quantity(text, {{"K", 0x1p10},
                                       {"M", 0x1p20},
                                       {"G", 0x1p30},
                                       {"T", 0x1p40},
                                       {"MB", 0x1p20},
                                       {"GB", 0x1p30},
                                       {"MiB", 0x1p20},
                                       {"GiB", 0x1p30}});
  if (count < 1) reject(what, "a size with its unit, such as 512M or 4G", text);
  return static_cast<std::uint64_t>(count);
}

std::size_t read_name(std::string_view text, std::span<const std::string> known, std::string_view what) {
  constexpr std::size_t most_listed = 12;
  if (const auto found = std::ranges::find(known, text); found != known.end())
    return static_cast<std::size_t>(found - known.begin());
  const std::string unknown = "unknown " + std::string(what) + " '" + std::string(text) + "'; ";
  if (known.empty()) throw BadInput(unknown + "there are none");
  const std::string& nearest =
      *std::ranges::min_element(known, {}, [&](const std::string& name) { return distance(text, name); });
  std::string choices;
  for (const std::string& name : known) choices += (choices.empty() ? "The choices are " : ", ") + name;
  throw BadInput(unknown + "did you mean '" + nearest + "'? " +
                 (known.size() > most_listed ? "`eggshell list` shows them all" : choices));
}

std::pair<std::string, std::string> read_assignment(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) reject("a parameter", "key=value", text);
  return {std::string(text.substr(0, equals)), std::string(text.substr(equals + 1))};
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    if (end > start) pieces.emplace_back(text.substr(start, end - start));
    start = end + 1;
  }
  return pieces;
}

}  // namespace eggshell::parse
