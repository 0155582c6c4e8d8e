#pragma once

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// Whether action priority applies: with `heeded`, each state keeps only its moves of the highest priority.
enum class Ranks : std::uint8_t { ignored, heeded };

/// A terminal set is a strongly connected component that no edge leaves. This finds the nearest one in which the
/// request waits throughout, and returns a lasso whose cycle passes through every event of that set. The graph must be
/// complete.
std::optional<Lasso> find_terminal_set(const Graph& graph, RequestId request, Ranks ranks);

}  // namespace eggshell::detail
