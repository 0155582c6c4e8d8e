#include "search/graph/terminal_sets.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

/// The part of the graph that is reachable under action priority, in breadth-first order. It is also a view for
/// `Components`.
class RankedGraph {
 public:
  RankedGraph(const Graph& graph, Ranks ranks)
      : graph_(&graph), allowed_(graph.edge_count()), came_by_(graph.node_count(), {NodeId::none, EdgeId::none}) {
    for (std::size_t next = 0; next < order.size(); ++next) {
      const NodeId node = order[next];
      Rank highest = Rank::low;
      for (const EdgeId edge : graph.tried_edges(node)) highest = std::max(highest, graph.label(edge).rank);
      for (const EdgeId edge : graph.tried_edges(node)) {
        if (ranks == Ranks::heeded && graph.label(edge).rank != highest) continue;
        allowed_[raw(edge)] = true;
        const NodeId target = graph[edge].target;
        if (came_by_[raw(target)].first != NodeId::none) continue;
        came_by_[raw(target)] = {node, edge};
        order.push_back(target);
      }
    }
  }

  [[nodiscard]] bool allows(EdgeId edge) const { return allowed_[raw(edge)]; }

  [[nodiscard]] Path path_to(NodeId node) const {
    Path path;
    for (; node != NodeId::root; node = came_by_[raw(node)].first) path.push_back(came_by_[raw(node)].second);
    std::ranges::reverse(path);
    return path;
  }

  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> arcs(std::uint32_t vertex) const {
    const auto [first, end] = graph_->edge_bounds(NodeId{vertex});
    return {raw(first), raw(end)};
  }
  [[nodiscard]] std::uint32_t head(std::uint32_t arc) const {
    return allowed_[arc] ? raw((*graph_)[EdgeId{arc}].target) : Components::no_vertex;
  }
  void prefetch(std::uint32_t vertex) const { graph_->prefetch_edges(NodeId{vertex}); }

  std::vector<NodeId> order{NodeId::root};

 private:
  const Graph* graph_;
  std::vector<bool> allowed_;
  std::vector<std::pair<NodeId, EdgeId>> came_by_;
};

/// Whether the request is waiting at the end of the path. Whether a progress set exists is part of the state, so any
/// one path to a node gives the answer.
bool waits_after(const Graph& graph, const Path& path, const WaitMarks& marks) {
  bool waits = false;
  for (const EdgeId edge : path) waits = marks.starts(graph[edge]) || (waits && !marks.ends(graph[edge]));
  return waits;
}

}  // namespace

std::optional<Lasso> find_terminal_set(const Graph& graph, RequestId request, Ranks ranks) {
  const RankedGraph ranked(graph, ranks);
  const WaitMarks marks(graph, request);
  Components components(graph.node_count());
  std::vector<bool> trapped(graph.node_count());
  components.search_from(raw(NodeId::root), ranked, [&](std::span<const std::uint32_t> members) {
    if (graph[NodeId{members.front()}].edge_count == 0) return;
    for (const std::uint32_t member : members) {
      for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
        if (ranked.allows(edge) && (marks.ends(graph[edge]) || !components.together(member, ranked.head(raw(edge)))))
          return;
      }
    }
    if (!waits_after(graph, ranked.path_to(NodeId{members.front()}), marks)) return;
    for (const std::uint32_t member : members) trapped[member] = graph[NodeId{member}].kind == NodeKind::settled;
  });
  const auto entry = std::ranges::find_if(ranked.order, [&](NodeId node) { return trapped[raw(node)]; });
  if (entry == ranked.order.end()) return std::nullopt;

  std::vector<RequestId> events;
  std::vector<EdgeTest> goals;
  for (const NodeId node : ranked.order) {
    if (!components.together(raw(*entry), raw(node))) continue;
    for (const EdgeId edge : graph.tried_edges(node)) {
      for (const RequestEvent event : graph.label(edge).events) {
        if (!ranked.allows(edge) || event.kind == RequestEvent::Kind::made ||
            std::ranges::count(events, event.request) != 0)
          continue;
        events.push_back(event.request);
        goals.emplace_back([&graph, event](EdgeId each) { return graph.label(each).ends(event.request); });
      }
    }
  }
  return close_lasso(graph, ranked.path_to(*entry), [&](EdgeId edge) { return ranked.allows(edge); }, goals);
}

}  // namespace eggshell::detail
