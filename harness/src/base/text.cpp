#include "base/text.hpp"

#include <bit>

namespace eggshell::detail {

std::string grouped(std::uint64_t count, const char* noun) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits + ' ' + noun + (count == 1 ? "" : "s");
}

std::string valid_utf8(std::string text) {
  for (std::size_t at = 0; at < text.size();) {
    const auto lead = static_cast<unsigned char>(text[at]);
    const std::size_t size = std::max<std::size_t>(static_cast<std::size_t>(std::countl_one(lead)), 1);
    bool is_whole = lead < 0x80 || (lead >= 0xC2 && lead <= 0xF4 && at + size <= text.size());
    for (std::size_t next = 1; is_whole && next < size; ++next)
      is_whole = (static_cast<unsigned char>(text[at + next]) & 0xC0U) == 0x80;
    if (!is_whole) text[at] = '?';
    at += is_whole ? size : 1;
  }
  return text;
}

std::vector<std::string> wrapped(std::string_view text, std::size_t width) {
  std::vector<std::string> lines;
  while (text.size() > width) {
    std::size_t end = text.rfind(' ', width);
    const bool is_at_space = end != std::string_view::npos && end != 0;
    // Not in the middle of a character.
    for (end = is_at_space ? end : width; end > 1 && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80;) --end;
    lines.emplace_back(text.substr(0, end));
    text.remove_prefix(is_at_space ? end + 1 : end);
  }
  lines.emplace_back(text);
  return lines;
}

std::string paragraph(const std::string& lead, const std::string& text, const report_style& style) {
  constexpr std::size_t narrowest = 20;
  std::string lines;
  for (const std::string& line : wrapped(printable(text), std::max(style.width, lead.size() + narrowest) - lead.size()))
    lines += (lines.empty() ? lead : std::string(lead.size(), ' ')) + line + '\n';
  return lines;
}

}  // namespace eggshell::detail
