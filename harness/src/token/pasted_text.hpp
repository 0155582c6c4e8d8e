#pragma once

// Tokens reach us through editors, mail and CI logs.

#include <string>

namespace eggshell::detail {

/// ASCII with LF, from UTF-8 or UTF-16 with any line ending. Colour codes go, and any other character becomes a space.
std::string plain_text(std::string_view bytes);

/// Where the first thing that looks like a token starts, or `npos`.
std::size_t token_start(std::string_view text);

/// The first token in plain text. It may be quoted, and wrapped over lines that each have a prefix. Throws bad_token.
std::string find_token(std::string_view text);

}  // namespace eggshell::detail
