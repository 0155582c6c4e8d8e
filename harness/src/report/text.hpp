#pragma once

#include <eggshell/report.hpp>

namespace eggshell::detail {

enum class Ink : std::uint8_t { bold = 1, dim = 2, red = 31, green = 32, yellow = 33 };

inline std::string painted(std::string_view text, Ink ink, const report_style& style) {
  if (!style.colour) return std::string(text);
  return "\x1B[" + std::to_string(static_cast<int>(ink)) + 'm' + std::string(text) + "\x1B[0m";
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

/// Users' text must not be able to drive the terminal.
inline std::string printable(std::string text) {
  for (char& letter : text) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7F') letter = ' ';
  }
  return text;
}

// The parts of a report.

/// Each failure, ending in the command that replays it.
std::string report_failures(const result& outcome, const report_style& style);
/// What was searched, and what is assumed.
std::string report_coverage(const result& outcome);
/// The steps, the cycle and who is left waiting.
std::string trace_of(const failure& failed, const report_style& style);

}  // namespace eggshell::detail
