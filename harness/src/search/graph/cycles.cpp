#include "search/graph/cycles.hpp"

#include <algorithm>

namespace eggshell::detail {

std::optional<Lasso> find_endless_action(const Graph& graph, const BreadthFirstOrder& survey) {
  const auto stays_in_step = [&](Edge edge) { return graph[edge.target].kind == NodeKind::choice; };
  const Subgraph<decltype(stays_in_step)> view{&graph, stays_in_step};
  Components components(graph.node_count());
  std::vector<bool> on_cycle(graph.node_count());
  for (const NodeId root : IdRange(NodeId::root, graph.node_count())) {
    if (graph[root].kind != NodeKind::choice) continue;
    components.search_from(raw(root), view, [&](std::span<const std::uint32_t> members) {
      for (const std::uint32_t member : members) {
        for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
          if (components.together(member, view.head(raw(edge)))) on_cycle[member] = true;
        }
      }
    });
  }
  return first_lasso(view, components, survey, on_cycle);
}

std::optional<Path> find_endless_spin(const Graph& graph, const BreadthFirstOrder& survey) {
  if (std::ranges::count(graph.labels().all(), Spin::spinning, &Label::spin) == 0) return std::nullopt;
  const auto any = [](Edge /*edge*/) { return true; };
  Components components(graph.node_count());
  std::vector<bool> trapped(graph.node_count());
  components.search_from(
      raw(NodeId::root), Subgraph<decltype(any)>{&graph, any}, [&](std::span<const std::uint32_t> members) {
        for (const std::uint32_t member : members) {
          for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
            const Label& label = graph.label(edge);
            if (!components.together(member, raw(graph[edge].target)) ||
                (label.task != nullptr && label.spin != Spin::spinning))
              return;
          }
        }
        for (const std::uint32_t member : members)
          trapped[member] = graph[NodeId{member}].kind == NodeKind::settled && graph[NodeId{member}].edge_count != 0;
      });
  const std::span order = survey.nodes();
  const auto entry = std::ranges::find_if(order, [&](NodeId node) { return trapped[raw(node)]; });
  return entry == order.end() ? std::nullopt : std::optional(graph.path_to(*entry));
}

}  // namespace eggshell::detail
