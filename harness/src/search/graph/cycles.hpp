#pragma once

// Finds livelocks. Each function requires a complete graph, and returns nothing if the graph has no such livelock.

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// A cycle of choices inside one step: an action that can go on for ever.
std::optional<Lasso> find_endless_action(const Graph& graph, const BreadthFirstOrder& survey);

/// A path into a strongly connected component that no edge leaves, and in which every task that moves is spinning.
std::optional<Path> find_endless_spin(const Graph& graph, const BreadthFirstOrder& survey);

}  // namespace eggshell::detail
