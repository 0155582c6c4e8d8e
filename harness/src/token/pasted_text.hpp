#pragma once

// Recovers a token from text that has passed through an editor, a mail program or a CI log.

#include <string>

namespace eggshell::detail {

/// Converts UTF-8 or UTF-16 with any line ending to ASCII with LF. Terminal colour codes are removed, and any other
/// character becomes a space.
std::string plain_text(std::string_view bytes);

/// Where the first thing that looks like a token starts, or `npos`.
std::size_t token_start(std::string_view text);

/// The first token in plain text. It may be quoted, and wrapped over lines that each have a prefix. Throws bad_token.
std::string find_token(std::string_view text);

}  // namespace eggshell::detail
