#pragma once

// Builds the counterexample to a liveness property, once a suitable strongly connected component has been found.

#include <functional>
#include <optional>

#include "search/graph/subgraph.hpp"

namespace eggshell::detail {

/// An infinite run: a path from the root whose edges from the index `cycle_start` on form a cycle.
struct Lasso {
  Path path;
  std::size_t cycle_start;
};

using EdgeTest = std::function<bool(EdgeId)>;

/// Extends `way_in` with a cycle of `inside` edges that has, for each of `goals`, an edge that satisfies it. Such a
/// cycle must exist.
Lasso close_lasso(const Graph& graph, Path way_in, const EdgeTest& inside, std::span<const EdgeTest> goals);

/// The tasks that are able to move at the node, counting only the moves that fairness obliges a scheduler to make.
std::vector<const Task*> able_tasks(const Graph& graph, NodeId node);

/// A weakly fair cycle from the node, along `inside` edges.
Lasso weakly_fair_lasso(const Graph& graph, NodeId entry, const EdgeTest& inside);

/// A weakly fair lasso whose cycle starts at the first marked node in breadth-first order, and stays in that node's
/// component. Returns nothing if no node is marked.
template <class View>
std::optional<Lasso> first_lasso(const View& view, const Components& components, const BreadthFirstOrder& survey,
                                 const std::vector<bool>& marked) {
  if (std::ranges::find(marked, true) == marked.end()) return std::nullopt;
  const std::span order = survey.nodes();
  const auto entry = std::ranges::find_if(order, [&](NodeId node) { return marked[raw(node)]; });
  if (entry == order.end()) return std::nullopt;
  return weakly_fair_lasso(*view.graph, *entry,
                           [&](EdgeId edge) { return components.together(raw(*entry), view.head(raw(edge))); });
}

}  // namespace eggshell::detail
