#pragma once

// Reads JSON that another process wrote, within limits. The JSON library copies and prints a value by recursion, and
// finds a member by linear search, so input beyond them would overflow the stack or take hours.

#include <nlohmann/json.hpp>

namespace program {

using Json = nlohmann::ordered_json;

inline constexpr std::size_t largest_json = std::size_t{64} << 20U;
inline constexpr std::size_t deepest_json = 64;
inline constexpr std::size_t most_json_members = 50'000;

/// Returns a discarded value if `text` is not JSON. Throws BadInput, which names `source`, if it is beyond a limit.
Json parse_json(std::string_view text, std::string_view source);

}  // namespace program
