#pragma once

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// Whether a state keeps only its moves of the highest action priority.
enum class Ranks : std::uint8_t { ignored, heeded };

/// In a complete graph, the nearest terminal set in which the request waits throughout. The cycle passes through every
/// event of that terminal set.
std::optional<Lasso> find_terminal_set(const Graph& graph, RequestId request, Ranks ranks);

}  // namespace eggshell::detail
