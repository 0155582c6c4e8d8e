#pragma once

// Formatting of text for a terminal.

#include <eggshell/report.hpp>

namespace eggshell::detail {

enum class Colour : std::uint8_t { bold = 1, dim = 2, red = 31, green = 32, yellow = 33 };

inline std::string painted(std::string_view text, Colour colour, const report_style& style) {
  if (!style.colour) return std::string(text);
  return "\x1B[" + std::to_string(static_cast<int>(colour)) + 'm' + std::string(text) + "\x1B[0m";
}

inline std::string padded(std::string text, std::size_t width) {
  if (text.size() < width) text.resize(width, ' ');
  return text;
}

inline std::string joined(const std::vector<std::string>& parts, std::string_view between) {
  std::string text;
  for (const std::string& part : parts) text.append(&part == &parts.front() ? "" : between).append(part);
  return text;
}

/// Replaces control characters with spaces, because users' text must not be able to drive the terminal.
inline std::string printable(std::string text) {
  for (char& letter : text) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7F') letter = ' ';
  }
  return text;
}

/// Such as "12,345 steps".
std::string grouped(std::uint64_t count, const char* noun);
/// Replaces each byte that is no part of a UTF-8 character with a question mark.
std::string valid_utf8(std::string text);
/// Breaks at spaces, and within a word only where it is wider than a line. There is at least one line.
std::vector<std::string> wrapped(std::string_view text, std::size_t width);
/// The text, made printable and wrapped after `lead`, with later lines indented as far.
std::string paragraph(const std::string& lead, const std::string& text, const report_style& style);

}  // namespace eggshell::detail
