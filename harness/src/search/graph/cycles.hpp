#pragma once

// Livelocks. Each function takes a complete graph.

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// A cycle of choices inside one step: an action that can go on for ever.
std::optional<Lasso> find_endless_action(const Graph& graph, const BreadthFirstOrder& survey);

/// The way to a part of the graph that has no way out, and in which every task that moves is spinning.
std::optional<Path> find_endless_spin(const Graph& graph, const BreadthFirstOrder& survey);

}  // namespace eggshell::detail
