#pragma once

#include <functional>
#include <optional>

#include "search/graph/subgraph.hpp"

namespace eggshell::detail {

/// A way in from the root, and then a cycle.
struct Lasso {
  Path path;
  std::size_t cycle_start;
};

using EdgeTest = std::function<bool(EdgeId)>;

/// Goes on from `way_in` along `inside` edges, through an edge of each goal, and back. There must be such a cycle.
Lasso close_lasso(const Graph& graph, Path way_in, const EdgeTest& inside, std::span<const EdgeTest> goals);

/// The tasks that are owed a move at the node.
std::vector<const Task*> able_tasks(const Graph& graph, NodeId node);

/// A weakly fair cycle from the node, along `inside` edges.
Lasso weakly_fair_lasso(const Graph& graph, NodeId entry, const EdgeTest& inside);

/// Goes round from the first marked node, within its component.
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
