#pragma once

// Reading settings that a person has typed, in the forms that eggshell's own options take. A test program can use these
// for the keys of its scenarios:
//
//     const auto clients = eggshell::parse::read_number(text, {1, 64}, "clients");
//
// Each function throws `bad_input`, whose message names the cause. `what` names the value in that message.

#include <chrono>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace eggshell::parse {

/// Thrown for text that is not in the expected form or range. Its message is fit to show to the person who typed it.
struct bad_input : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Both ends are included.
struct number_range {
  std::uint64_t least;
  std::uint64_t most;
};

/// Reads a whole number, which must lie in `range`.
std::uint64_t read_number(std::string_view text, number_range range, std::string_view what);
/// Reads a duration with its unit, such as 500ms, 30s, 1.5m or 2h.
std::chrono::nanoseconds read_duration(std::string_view text, std::string_view what);
/// Reads a size such as 512M or 4G, and returns it in bytes.
std::uint64_t read_bytes(std::string_view text, std::string_view what);
/// The index of `text` among `known`. If it is not there, the message suggests the nearest name.
std::size_t read_name(std::string_view text, std::span<const std::string> known, std::string_view what);
/// The two sides of "key=value".
std::pair<std::string, std::string> read_assignment(std::string_view text);
/// The pieces between separators, without the empty ones. It never throws `bad_input`.
std::vector<std::string> split(std::string_view text, char separator);

/// The one of `values` whose `to_string` is `text`.
template <class Values>
auto read_one_of(std::string_view text, const Values& values, std::string_view what) {
  std::vector<std::string> names;
  names.reserve(values.size());
  for (const auto value : values) names.emplace_back(to_string(value));
  return values[read_name(text, names, what)];
}

}  // namespace eggshell::parse
