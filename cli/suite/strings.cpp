#include "cli/suite/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/crc.hpp>
#include <cstring>

namespace program::suite {

bool contains(std::string_view text, std::string_view part) {
  return memmem(text.data(), text.size(), part.data(), part.size()) != nullptr;
}

std::string lower_case(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return text;
}

bool matches_wildcards(std::string_view text, std::string_view pattern) {
  // After a mismatch, the last asterisk takes one more byte. Earlier ones never need to.
  std::size_t after_star = std::string_view::npos;
  std::size_t star_end = 0;
  std::size_t next = 0;
  for (std::size_t at = 0; at < text.size();) {
    if (next < pattern.size() && pattern[next] == '*') {
      after_star = ++next;
      star_end = at;
    } else if (next < pattern.size() && (pattern[next] == '?' || pattern[next] == text[at])) {
      ++next;
      ++at;
    } else if (after_star != std::string_view::npos) {
      next = after_star;
      at = ++star_end;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', next) == std::string_view::npos;
}

std::vector<std::string> pieces_between(std::string_view text, std::string_view opening, std::string_view closing) {
  std::vector<std::string> pieces;
  for (std::size_t start = text.find(opening); start != std::string_view::npos; start = text.find(opening, start)) {
    start += opening.size();
    const std::size_t end = text.find(closing, start);
    if (end == std::string_view::npos) break;
    pieces.emplace_back(text.substr(start, end - start));
    start = end;
  }
  return pieces;
}

std::uint32_t checksum_of(std::string_view text) {
  boost::crc_32_type crc;
  crc.process_bytes(text.data(), text.size());
  return crc.checksum();
}

std::string from_xml(std::string_view text) {
  using Entity = std::pair<std::string_view, char>;
  constexpr std::array<Entity, 5> entities{
      {{"&lt;", '<'}, {"&gt;", '>'}, {"&amp;", '&'}, {"&quot;", '"'}, {"&apos;", '\''}}};
  std::string decoded;
  while (!text.empty()) {
    const auto* entity =
        std::ranges::find_if(entities, [&](const Entity& each) { return text.starts_with(each.first); });
    decoded += entity == entities.end() ? text.front() : entity->second;
    text.remove_prefix(entity == entities.end() ? 1 : entity->first.size());
  }
  return decoded;
}

std::string without_controls(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    const bool is_control = std::iscntrl(code) != 0 && letter != '\n' && letter != '\t';
    safe += is_control ? fmt::format("\\x{:02X}", code) : std::string{letter};
  }
  return safe;
}

}  // namespace program::suite
