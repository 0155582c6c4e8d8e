#pragma once

// The text of a saved schedule's file. The format is in docs/reference/formats.md.

#include <eggshell/result.hpp>

namespace eggshell::detail {

/// The file holds the token, and the trace as comments for a human reader.
std::string format_saved_schedule(const failure& failed);

/// The token in a saved schedule, or in any text that holds one. Throws bad_token.
std::string parse_saved_schedule(std::string_view bytes);

}  // namespace eggshell::detail
