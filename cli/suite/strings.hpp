#pragma once

// Helpers for the names of tests, and for what test programs print.

#include <cstdint>
#include <string>
#include <vector>

namespace program::suite {

bool contains(std::string_view text, std::string_view part);
std::string lower_case(std::string text);

/// In `pattern`, * stands for any text and ? for one byte. Nothing else is special.
bool matches_wildcards(std::string_view text, std::string_view pattern);

/// Each stretch of `text` that follows an `opening`, up to the next `closing`.
std::vector<std::string> pieces_between(std::string_view text, std::string_view opening, std::string_view closing);

/// The same in every release, so it may be part of a file's name.
std::uint32_t checksum_of(std::string_view text);

/// Decodes XML's five named entities.
std::string from_xml(std::string_view text);

/// Writes control characters other than newlines and tabs as \xNN, so that they cannot steer a terminal.
std::string without_controls(std::string_view text);

}  // namespace program::suite
