#pragma once

// The format is in docs/formats.md.

#include <eggshell/result.hpp>

namespace eggshell::detail {

std::string format_saved_schedule(const failure& failed);

/// The token in a saved schedule, or in any text that holds one. Throws bad_token.
std::string parse_saved_schedule(std::string_view bytes);

}  // namespace eggshell::detail
