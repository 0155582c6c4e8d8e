#pragma once

// Turning bytes into text that a shell leaves alone. The decoders throw bad_token.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace eggshell::detail {

using Bytes = std::vector<std::uint8_t>;

/// RFC 4648's URL-safe alphabet, with no padding.
std::string to_base64(std::span<const std::uint8_t> bytes);
Bytes from_base64(std::string_view text);

/// A space becomes a comma, and anything but letters, digits and `/=._-` becomes %XX.
std::string escape_subject(std::string_view subject);
std::string unescape_subject(std::string_view text);

/// Throws bad_token with "the token is damaged: `cause`".
[[noreturn]] void reject_as_damaged(std::string_view cause);

}  // namespace eggshell::detail
