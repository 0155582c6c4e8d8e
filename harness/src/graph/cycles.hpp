#pragma once

// The questions whose answer is a cycle. Each takes a complete graph, and its nodes in the order of `Graph::survey`.

#include "graph/graph.hpp"

namespace eggshell::detail {

/// A way in from the root, and then a cycle.
struct Lasso {
  Path path;
  std::size_t cycle_start;
};

/// A cycle of choices inside one step: an action that can go on for ever.
std::optional<Lasso> find_endless_action(const Graph& graph, std::span<const NodeId> order);

/// The way to a part of the graph that has no way out, and in which every task that moves is spinning.
std::optional<Path> find_endless_spin(const Graph& graph, std::span<const NodeId> order);

/// A cycle in which the request waits throughout, and every task either moves or is at some point unable to.
std::optional<Lasso> find_starvation(const Graph& graph, std::span<const NodeId> order, RequestId request);

}  // namespace eggshell::detail
