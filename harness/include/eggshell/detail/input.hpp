#pragma once

// The library's own helpers for what a user typed, beside the public ones.

#include <eggshell/parse.hpp>

namespace eggshell::detail {

using BadInput = parse::bad_input;
using parse::read_assignment;
using parse::read_bytes;
using parse::read_duration;
using parse::read_name;
using parse::read_number;
using parse::read_one_of;
using parse::split;

/// The Levenshtein distance, ignoring case: the fewest letters to insert, remove or change.
std::size_t edit_distance(std::string_view one, std::string_view other);

/// Quoted for a shell, if it needs to be.
std::string shell_word(std::string_view text);

/// The line that follows any report of no verdict.
inline constexpr const char* see_troubleshooting =
    "The manual says what to do: see troubleshooting.md in docs/, or in share/doc/eggshell.\n";

}  // namespace eggshell::detail
