#pragma once

// Reading what a user typed. Every function here throws BadInput, whose message names the cause.

#include <chrono>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace eggshell::detail {

struct BadInput : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

struct NumberRange {
  std::uint64_t least;
  std::uint64_t most;
};

/// `what` names the value in a message.
std::uint64_t read_number(std::string_view text, NumberRange range, std::string_view what);
/// Such as 500ms, 30s, 1.5m or 2h.
std::chrono::nanoseconds read_duration(std::string_view text, std::string_view what);
/// Such as 512M or 4G.
std::uint64_t read_bytes(std::string_view text, std::string_view what);
/// The place of `text` among `known`. The message suggests the nearest.
std::size_t read_name(std::string_view text, std::span<const std::string> known, std::string_view what);
/// The two sides of "key=value".
std::pair<std::string, std::string> read_assignment(std::string_view text);

/// The fewest letters to insert, remove or change, ignoring case.
std::size_t edit_distance(std::string_view one, std::string_view other);

/// Quoted for a shell, if it needs to be.
std::string shell_word(std::string_view text);

/// Leaves out empty pieces.
std::vector<std::string> split(std::string_view text, char separator);

/// Reads one of `values` by its `to_string`.
template <class Values>
auto read_one_of(std::string_view text, const Values& values, std::string_view what) {
  std::vector<std::string> names;
  names.reserve(values.size());
  for (const auto value : values) names.emplace_back(to_string(value));
  return values[read_name(text, names, what)];
}

}  // namespace eggshell::detail
