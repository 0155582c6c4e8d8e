#include "search/graph/starvation.hpp"

#include <algorithm>
#include <set>

#include "search/graph/fairness.hpp"

namespace eggshell::detail {
namespace {

/// The tasks that move inside a component, in an order that does not depend on the walk.
template <class View>
std::vector<const Task*> movers_in(const View& view, const Components& components,
                                   std::span<const std::uint32_t> members) {
  std::set<const Task*> seen;
  for (const std::uint32_t member : members) {
    for (const EdgeId edge : view.graph->tried_edges(NodeId{member})) {
      const Label& label = view.graph->label(edge);
      if (is_owed(label.kind) && components.together(member, view.head(raw(edge)))) seen.insert(label.task);
    }
  }
  std::vector<const Task*> movers(seen.begin(), seen.end());
  std::ranges::sort(movers, [](const Task* left, const Task* right) { return left->precedes(*right); });
  return movers;
}

/// The states in which one request waits, and the fair components among them.
class WaitingStates {
 public:
  WaitingStates(const Graph& graph, RequestId request)
      : marks_(graph, request), view{&graph, {&marks_}}, components(graph.node_count()) {}

  /// Stops early once `found` returns true.
  template <class Found>
  bool find_fair_components(const Found& found) {
    bool is_done = false;
    for (const EdgeId edge : IdRange(EdgeId::start, view.graph->edge_count())) {
      if (!marks_.starts((*view.graph)[edge])) continue;
      components.search_from(raw((*view.graph)[edge].target), view, [&](std::span<const std::uint32_t> members) {
        is_done = is_done || (is_weakly_fair(view, components, members) &&
                              outlasts_timeouts(view, components, members) && found(members));
      });
      if (is_done) break;
    }
    return is_done;
  }

 private:
  struct StillWaits {
    bool operator()(Edge edge) const { return !marks->ends(edge); }
    const WaitMarks* marks;
  };

  WaitMarks marks_;

 public:
  Subgraph<StillWaits> view;
  Components components;
};

}  // namespace

bool has_fair_cycle(const Graph& graph) {
  const auto any = [](Edge /*edge*/) { return true; };
  const Subgraph<decltype(any)> view{&graph, any};
  Components components(graph.node_count());
  bool found = false;
  components.search_from(raw(NodeId::root), view, [&](std::span<const std::uint32_t> members) {
    found = found || is_weakly_fair(view, components, members);
  });
  return found;
}

bool can_starve(const Graph& graph, RequestId request) {
  return WaitingStates(graph, request).find_fair_components([](std::span<const std::uint32_t> /*members*/) {
    return true;
  });
}

std::optional<Lasso> find_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request) {
  WaitingStates waits(graph, request);
  std::vector<bool> starving(graph.node_count());
  waits.find_fair_components([&](std::span<const std::uint32_t> members) {
    for (const std::uint32_t member : members) starving[member] = graph[NodeId{member}].kind == NodeKind::settled;
    return false;
  });
  return first_lasso(waits.view, waits.components, survey, starving);
}

// If a task can move in some state of a component, but has no move that stays inside the component, then no strongly
// fair cycle passes through that state. Removing such states can split the component, so this is repeated until none is
// left (Emerson and Lei, "Modalities for model checking", 1987).
std::optional<Lasso> find_strong_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request) {
  const WaitMarks marks(graph, request);
  std::vector<bool> removed(graph.node_count());
  const auto still_waits = [&](Edge edge) { return !marks.ends(edge) && !removed[raw(edge.target)]; };
  const Subgraph<decltype(still_waits)> view{&graph, still_waits};

  std::vector<std::uint32_t> kept;
  for (const EdgeId edge : IdRange(EdgeId::start, graph.edge_count())) {
    if (marks.starts(graph[edge])) kept.push_back(raw(graph[edge].target));
  }
  for (;;) {
    Components components(graph.node_count());
    std::vector<std::uint32_t> unfair;
    for (const std::uint32_t root : std::exchange(kept, {})) {
      components.search_from(root, view, [&](std::span<const std::uint32_t> members) {
        const std::vector<const Task*> movers = movers_in(view, components, members);
        if (movers.empty() || !outlasts_timeouts(view, components, members)) return;
        const auto moves = [&](const Task* task) { return std::ranges::count(movers, task) != 0; };
        for (const std::uint32_t member : members)
          (std::ranges::all_of(able_tasks(graph, NodeId{member}), moves) ? kept : unfair).push_back(member);
      });
    }
    for (const std::uint32_t member : unfair) removed[member] = true;
    if (!unfair.empty()) continue;

    if (kept.empty()) return std::nullopt;
    std::ranges::sort(kept);
    const std::span order = survey.nodes();
    const auto entry = std::ranges::find_if(order, [&](NodeId node) {
      return graph[node].kind == NodeKind::settled && std::ranges::binary_search(kept, raw(node));
    });
    if (entry == order.end()) return std::nullopt;
    std::erase_if(kept, [&](std::uint32_t member) { return !components.together(raw(*entry), member); });
    std::vector<EdgeTest> goals;
    for (const Task* task : movers_in(view, components, kept)) {
      goals.emplace_back(
          [&graph, task](EdgeId edge) { return graph.label(edge).task == task && is_owed(graph.label(edge).kind); });
    }
    const auto inside = [&](EdgeId edge) { return components.together(raw(*entry), view.head(raw(edge))); };
    return close_lasso(graph, graph.path_to(*entry), inside, goals);
  }
}

}  // namespace eggshell::detail
