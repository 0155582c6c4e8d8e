#pragma once

#include "base/components.hpp"
#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// A view of the graph with only the edges that `keeps` accepts, in the form that `Components` searches.
template <class Keeps>
struct Subgraph {
  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> arcs(std::uint32_t vertex) const {
    const auto [first, end] = graph->edge_bounds(NodeId{vertex});
    return {raw(first), raw(end)};
  }
  [[nodiscard]] std::uint32_t head(std::uint32_t arc) const {
    const Edge edge = (*graph)[EdgeId{arc}];
    return edge.target != NodeId::none && keeps(edge) ? raw(edge.target) : Components::no_vertex;
  }
  void prefetch(std::uint32_t vertex) const { graph->prefetch_edges(NodeId{vertex}); }

  const Graph* graph;
  Keeps keeps;
};

/// For each label, whether a request's wait starts there and whether it ends there.
class WaitMarks {
 public:
  WaitMarks(const Graph& graph, RequestId request) {
    for (const Label& label : graph.labels().all()) marks_.push_back({label.starts(request), label.ends(request)});
  }

  [[nodiscard]] bool starts(Edge edge) const { return marks_[raw(edge.label)].first; }
  [[nodiscard]] bool ends(Edge edge) const { return marks_[raw(edge.label)].second; }

 private:
  std::vector<std::pair<bool, bool>> marks_;
};

}  // namespace eggshell::detail
