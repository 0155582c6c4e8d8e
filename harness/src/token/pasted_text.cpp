#include "token/pasted_text.hpp"

#include <algorithm>
#include <eggshell/check.hpp>
#include <iterator>
#include <sstream>

#include "token/token.hpp"

namespace eggshell::detail {
namespace {

bool is_token_letter(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
         std::string_view("-_:,%/=.").find(letter) != std::string_view::npos;
}

/// The stretches of token letters in each line.
std::vector<std::vector<std::string>> pieces_of(std::string text) {
  std::ranges::replace_if(text, [](char letter) { return letter != '\n' && !is_token_letter(letter); }, ' ');
  std::vector<std::vector<std::string>> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);) {
    std::istringstream words(line);
    std::vector<std::string> pieces{std::istream_iterator<std::string>(words), {}};
    if (!pieces.empty()) lines.push_back(std::move(pieces));
  }
  return lines;
}

/// Removes the punctuation that a sentence may have put after a token.
std::string trimmed(const std::string& text) { return text.substr(0, text.find_last_not_of(".,:") + 1); }

/// Joins pieces until they decode, which the checksum makes a reliable test. The first `prefix` pieces of each line
/// after the first are skipped, as the log's own, such as a timestamp.
std::optional<std::string> join_pieces(const std::vector<std::vector<std::string>>& lines, std::size_t prefix) {
  // Each try reads the whole token so far, so a long one is tried only near the end of the text.
  constexpr std::size_t longest_tried_often = 20'000;
  constexpr std::size_t last_lines = 3;
  std::string joined;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    for (std::size_t piece = line == 0 ? 0 : prefix; piece < lines[line].size(); ++piece) {
      joined += lines[line][piece];
      const bool is_likely_end = piece <= prefix + 1 && (line == 0 || line + last_lines >= lines.size());
      if (joined.size() > longest_tried_often && !is_likely_end) continue;
      try {
        decode(trimmed(joined));
        return trimmed(joined);
      } catch (const bad_token&) {  // NOLINT(bugprone-empty-catch): the next piece may complete it.
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  // In UTF-16, ASCII has a zero byte beside it.
  const std::size_t zero = bytes.find('\0');
  const bool is_wide = static_cast<std::size_t>(std::ranges::count(bytes, '\0')) > bytes.size() / 4;
  const bool is_big_endian = bytes.starts_with("\xFE\xFF") || (!bytes.starts_with("\xFF\xFE") && zero % 2 == 0);
  std::string text;
  bool in_colour_code = false;
  char previous = 0;
  for (std::size_t at = 0; at + (is_wide ? 1 : 0) < bytes.size(); at += is_wide ? 2 : 1) {
    const char letter = !is_wide                                   ? bytes[at]
                        : bytes[at + (is_big_endian ? 0 : 1)] == 0 ? bytes[at + (is_big_endian ? 1 : 0)]
                                                                   : ' ';
    if (letter == '\x1B' || in_colour_code) {
      in_colour_code = std::isalpha(static_cast<unsigned char>(letter)) == 0 && letter != '\n';
    } else if (letter == '\r' || letter == '\n') {
      if (letter == '\r' || previous != '\r') text += '\n';
    } else {
      text += std::isgraph(static_cast<unsigned char>(letter)) != 0 ? letter : ' ';
    }
    previous = letter;
  }
  return text;
}

std::size_t token_start(std::string_view text) {
  for (std::size_t at = text.find("egg"); at != std::string_view::npos; at = text.find("egg", at + 1)) {
    const std::size_t end = text.find_first_not_of("0123456789", at + 3);
    if (at + 3 < text.size() && end != at + 3 &&
        (end == std::string_view::npos || text[end] == ':' || text[end] <= ' '))
      return at;
  }
  return std::string_view::npos;
}

std::string find_token(std::string_view text) {
  constexpr std::size_t longest_prefix = 4;
  const std::size_t start = token_start(text);
  if (start == std::string_view::npos) throw bad_token("there is no token in it: a token starts with \"egg1:\"");
  const auto lines = pieces_of(std::string(text.substr(start)));
  for (std::size_t prefix = 0; prefix <= longest_prefix; ++prefix) {
    if (std::optional<std::string> token = join_pieces(lines, prefix)) return std::move(*token);
  }
  // No way of joining the lines works. Decoding the first piece alone throws an error that says why.
  decode(trimmed(lines.front().front()));
  return {};
}

}  // namespace eggshell::detail
