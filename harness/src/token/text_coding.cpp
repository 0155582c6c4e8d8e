#include "token/text_coding.hpp"

#include <charconv>
#include <eggshell/check.hpp>

namespace eggshell::detail {
namespace {

constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr std::string_view hex_digits = "0123456789ABCDEF";

}  // namespace

void reject_as_damaged(std::string_view cause) { throw bad_token("the token is damaged: " + std::string(cause)); }

std::string to_base64(std::span<const std::uint8_t> bytes) {
  std::string text;
  unsigned held = 0;
  unsigned bits = 0;
  for (const std::uint8_t byte : bytes) {
    held = held << 8U | byte;
    for (bits += 8; bits >= 6; bits -= 6) text += alphabet[held >> (bits - 6) & 63U];
  }
  if (bits != 0) text += alphabet[held << (6 - bits) & 63U];
  return text;
}

Bytes from_base64(std::string_view text) {
  Bytes bytes;
  unsigned held = 0;
  unsigned bits = 0;
  for (const char letter : text) {
    const std::size_t value = alphabet.find(letter);
    if (value == std::string_view::npos) reject_as_damaged("it has a character that no token has");
    held = held << 6U | static_cast<unsigned>(value);
    bits += 6;
    if (bits >= 8) {
      bits -= 8;
      bytes.push_back(static_cast<std::uint8_t>(held >> bits));
    }
  }
  if (bits == 6 || (held & ((1U << bits) - 1)) != 0) reject_as_damaged("its end is cut off or changed");
  return bytes;
}

std::string escape_subject(std::string_view subject) {
  std::string text;
  for (const char letter : subject) {
    if (letter == ' ') {
      text += ',';
    } else if (alphabet.find(letter) != std::string_view::npos || letter == '/' || letter == '=' || letter == '.') {
      text += letter;
    } else {
      const unsigned code = static_cast<unsigned char>(letter);
      text += {'%', hex_digits[code >> 4U], hex_digits[code & 15U]};
    }
  }
  return text;
}

std::string unescape_subject(std::string_view text) {
  std::string subject;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      subject += text[at] == ',' ? ' ' : text[at];
      continue;
    }
    const std::string_view digits = text.substr(at + 1, 2);
    unsigned char code = 0;
    if (std::from_chars(digits.begin(), digits.end(), code, 16).ptr - digits.begin() != 2)
      reject_as_damaged("a % has no code");
    subject += static_cast<char>(code);
    at += 2;
  }
  return subject;
}

}  // namespace eggshell::detail
