// Parses the numbers, durations, sizes and names that users give as options. Bad input throws `BadInput`, with a
// message that says what was expected.

#include <algorithm>
#include <charconv>
#include <eggshell/detail/input.hpp>
#include <numeric>
#include <optional>
#include <utility>

#include "base/text.hpp"

namespace eggshell::detail {
namespace {

/// A message quotes no more of the input than this.
constexpr std::size_t longest_quoted_input = 200;
constexpr std::string_view decimal_digits = "0123456789";

[[noreturn]] void reject(std::string_view what, const std::string& rule, std::string_view text) {
  throw BadInput(std::string(what) + " must be " + rule + ", not '" +
                 std::string(text.substr(0, longest_quoted_input)) + '\'');
}

struct Unit {
  std::string_view name;
  double size;
};

/// Reads a number and a unit from the front of `text`, and advances `text`. Spaces may stand around the unit.
std::optional<double> take_quantity(std::string_view& text, std::initializer_list<Unit> units) {
  double number = 0;
  const auto [rest, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || number < 0) return std::nullopt;
  const std::string_view::iterator end =
      std::find_first_of(rest, text.end(), decimal_digits.begin(), decimal_digits.end());
  std::string name(rest, end);
  std::erase(name, ' ');
  text = {end, text.end()};
  const Unit* unit = std::ranges::find_if(units, [&](const Unit& each) { return edit_distance(name, each.name) == 0; });
  return unit == units.end() ? std::nullopt : std::optional(number * unit->size);
}

/// The sum of the quantities in `text`, as in 1h30m, or a negative value if `text` is no such thing.
double quantity(std::string_view text, std::initializer_list<Unit> units) {
  constexpr double most = 9e18;
  double sum = 0;
  while (!text.empty()) {
    const std::optional<double> part = take_quantity(text, units);
    if (!part) return -1;
    sum += *part;
  }
  return sum < most ? sum : -1;
}

std::optional<std::uint64_t> whole_number(std::string_view digits, int base = 10) {
  std::uint64_t number = 0;
  const auto [rest, error] = std::from_chars(digits.begin(), digits.end(), number, base);
  return error == std::errc{} && rest == digits.end() ? std::optional(number) : std::nullopt;
}

/// Removes the marks between groups of three digits. Any other mark is left, so that 1,5 is not taken for 15.
std::string without_grouping(std::string text) {
  const std::size_t first = text.find_first_not_of(decimal_digits);
  if (first == 0 || first > 3 || text.front() == '0') return text;
  const char mark = text[first];
  if (mark != ',' && mark != '_' && mark != '\'') return text;
  for (std::size_t at = first; at < text.size() && text[at] == mark; at += 3) {
    if (std::min(text.find_first_not_of(decimal_digits, at + 1), text.size()) != at + 4) break;
    text.erase(at, 1);
  }
  return text;
}

/// Reads 1000, 1,000, 1_000, 1e3, 1k or 0x3e8. It uses no floating point, so that a large seed keeps every digit.
std::optional<std::uint64_t> typed_number(std::string_view typed) {
  constexpr std::uint64_t largest_exponent = 19;
  if (typed.starts_with("0x")) return whole_number(typed.substr(2), 16);
  const std::string text = without_grouping(std::string(typed));
  const std::size_t end = text.find_first_not_of("0123456789.");
  // With no exponent, a point is refused: 1.000 is one in some countries and a thousand in others.
  if (end == std::string::npos) return whole_number(text);
  const std::string_view suffix = std::string_view(text).substr(end);
  std::optional<std::uint64_t> exponent;
  if (suffix == "k" || suffix == "K") exponent = 3;
  if (suffix == "m" || suffix == "M") exponent = 6;
  if (suffix == "g" || suffix == "G") exponent = 9;
  if (suffix.front() == 'e' || suffix.front() == 'E')
    exponent = whole_number(suffix.substr(suffix.find('+') == 1 ? 2 : 1));
  const std::size_t point = std::min(text.find('.'), end);
  if (!exponent || *exponent > largest_exponent || point == 0) return std::nullopt;
  std::string fraction = point == end ? "" : text.substr(point + 1, end - point - 1);
  if (fraction.find_first_not_of('0', *exponent) != std::string::npos) return std::nullopt;
  fraction.resize(*exponent, '0');
  return whole_number(text.substr(0, point) + fraction);
}

bool is_plain_in_shell(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
         std::string_view("/._-+").find(letter) != std::string_view::npos;
}

/// A word for text that would not survive a terminal and a clipboard, such as a tab or a newline. It is one line of
/// ASCII. Command substitution drops the newlines at the end, so those are written apart.
std::string escaped_shell_word(std::string_view text) {
  const std::size_t end = text.find_last_not_of('\n') + 1;
  std::string format;
  for (const char letter : text.substr(0, end)) {
    const auto digit = [&](unsigned shift) { return decimal_digits[static_cast<unsigned char>(letter) >> shift & 7U]; };
    if (letter == '\n' || letter == '\t') {
      format += letter == '\n' ? "\\n" : "\\t";
    } else if (letter == ' ' || (is_plain_in_shell(letter) && (letter != '-' || !format.empty()))) {
      format += letter;
    } else {
      format += {'\\', digit(6), digit(3), digit(0)};
    }
  }
  std::string word = format.empty() ? "" : "\"$(printf '" + format + "')\"";
  for (std::size_t at = end; at < text.size(); ++at) word += "$'\\n'";
  return word;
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
  if (!text.empty() && std::ranges::all_of(text, is_plain_in_shell)) return std::string(text);
  if (valid_utf8(printable(std::string(text))) != text) return escaped_shell_word(text);
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + '\'';
}

}  // namespace eggshell::detail

namespace eggshell::parse {

using namespace detail;

std::uint64_t read_number(std::string_view text, number_range range, std::string_view what) {
  const std::optional<std::uint64_t> number = typed_number(text);
  if (number && *number >= range.least && *number <= range.most) return *number;
  const bool has_limit = range.most != std::numeric_limits<std::uint64_t>::max();
  reject(what,
         "a whole number from " + std::to_string(range.least) +
             (has_limit ? " to " + std::to_string(range.most) : " up, such as 5000, 10k or 1e6"),
         text);
}

std::chrono::nanoseconds read_duration(std::string_view text, std::string_view what) {
  const double count = quantity(text, {{"ns", 1},
                                       {"us", 1e3},
                                       {"\u00B5s", 1e3},
                                       {"ms", 1e6},
                                       {"s", 1e9},
                                       {"sec", 1e9},
                                       {"secs", 1e9},
                                       {"second", 1e9},
                                       {"seconds", 1e9},
                                       {"m", 60e9},
                                       {"min", 60e9},
                                       {"mins", 60e9},
                                       {"minute", 60e9},
                                       {"minutes", 60e9},
                                       {"h", 3600e9},
                                       {"hr", 3600e9},
                                       {"hour", 3600e9},
                                       {"hours", 3600e9},
                                       {"d", 86400e9}});
  if (count < 1) reject(what, "a duration above zero, with its unit, such as 500ms, 30s or 2m", text);
  return std::chrono::round<std::chrono::nanoseconds>(std::chrono::duration<double, std::nano>(count));
}

std::uint64_t read_bytes(std::string_view text, std::string_view what) {
  const double count = quantity(text, {{"K", 0x1p10},
                                       {"M", 0x1p20},
                                       {"G", 0x1p30},
                                       {"T", 0x1p40},
                                       {"KB", 0x1p10},
                                       {"TB", 0x1p40},
                                       {"KiB", 0x1p10},
                                       {"TiB", 0x1p40},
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
  text = text.substr(0, longest_quoted_input);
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
