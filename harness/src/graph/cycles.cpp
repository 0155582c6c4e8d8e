#include "graph/cycles.hpp"

#include <functional>
#include <unordered_map>

#include "graph/components.hpp"

namespace eggshell::detail {
namespace {

/// The graph with only the edges that `keeps` accepts.
template <class Keeps>
struct Subgraph {
  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> arcs(std::uint32_t vertex) const {
    const auto [first, end] = graph->edge_bounds(NodeId{vertex});
    return {raw(first), raw(end)};
  }
  [[nodiscard]] std::uint32_t head(std::uint32_t arc) const {
    const Edge edge = (*graph)[EdgeId{arc}];
    return keeps(edge) ? raw(edge.target) : Components::no_vertex;
  }
  void prefetch(std::uint32_t vertex) const { graph->prefetch_edges(NodeId{vertex}); }

  const Graph* graph;
  Keeps keeps;
};

using EdgeTest = std::function<bool(EdgeId)>;

/// Extends a path by the shortest way along `inside` edges that ends with a `goal` edge. There must be one.
void extend(const Graph& graph, Path& path, const EdgeTest& inside, const EdgeTest& goal) {
  const NodeId start = graph[path.back()].target;
  std::unordered_map<NodeId, std::pair<NodeId, EdgeId>> came_by{{start, {}}};
  std::vector<NodeId> queue{start};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const EdgeId edge : graph.tried_edges(queue[next])) {
      if (!inside(edge)) continue;
      if (goal(edge)) {
        Path backwards{edge};
        for (NodeId at = queue[next]; at != start; at = came_by[at].first) backwards.push_back(came_by[at].second);
        path.insert(path.end(), backwards.rbegin(), backwards.rend());
        return;
      }
      if (came_by.try_emplace(graph[edge].target, queue[next], edge).second) queue.push_back(graph[edge].target);
    }
  }
}

bool is_able(const Graph& graph, NodeId node, const Task* task) {
  for (const EdgeId edge : graph.tried_edges(node)) {
    if (graph.label(edge).task == task && is_owed(graph.label(edge).kind)) return true;
  }
  return false;
}

std::vector<const Task*> able_tasks(const Graph& graph, NodeId node) {
  std::vector<const Task*> tasks;
  for (const EdgeId edge : graph.tried_edges(node)) {
    if (is_owed(graph.label(edge).kind)) tasks.push_back(graph.label(edge).task);
  }
  return tasks;
}

/// Whether taking the edge gives the task its due: it moves, or it is left unable to.
bool serves(const Graph& graph, EdgeId edge, const Task* task) {
  const NodeId target = graph[edge].target;
  return (graph.label(edge).task == task && is_owed(graph.label(edge).kind)) ||
         (graph[target].kind == NodeKind::settled && !is_able(graph, target, task));
}

template <class View>
bool is_fair(const View& view, const Components& components, std::span<const std::uint32_t> members) {
  const Graph& graph = *view.graph;
  const auto inside = [&](EdgeId edge) { return components.together(members.front(), view.head(raw(edge))); };
  if (members.size() == 1) {
    bool loops = false;
    for (auto [arc, end] = view.arcs(members.front()); arc < end; ++arc)
      loops = loops || view.head(arc) == members.front();
    if (!loops) return false;
  }
  constexpr std::size_t lookahead = 8;
  std::optional<std::vector<const Task*>> held_back;
  for (std::size_t place = 0; place < members.size(); ++place) {
    view.prefetch(members[std::min(place + lookahead, members.size() - 1)]);
    const auto [first, end] = graph.edge_bounds(NodeId{members[place]});
    const bool is_settled = graph.label(first).task != nullptr;
    if (!is_settled) continue;
    if (!held_back) held_back = able_tasks(graph, NodeId{members[place]});
    std::erase_if(*held_back, [&, edges = IdRange(first, raw(end) - raw(first))](const Task* task) {
      bool able = false;
      for (const EdgeId edge : edges) {
        const Label& label = graph.label(edge);
        if (label.task != task || !is_owed(label.kind)) continue;
        if (inside(edge)) return true;
        able = true;
      }
      return !able;
    });
    if (held_back->empty()) return true;
  }
  return false;
}

Lasso lasso_from(const Graph& graph, NodeId entry, const EdgeTest& inside) {
  Lasso lasso{graph.path_to(entry), 0};
  Path& path = lasso.path;
  lasso.cycle_start = path.size();
  for (const Task* task : able_tasks(graph, entry)) {
    const auto is_due = [&](EdgeId edge) { return serves(graph, edge, task); };
    if (std::ranges::none_of(std::span(path).subspan(lasso.cycle_start), is_due)) extend(graph, path, inside, is_due);
  }
  if (path.size() == lasso.cycle_start || graph[path.back()].target != entry) {
    extend(graph, path, inside, [&](EdgeId edge) { return graph[edge].target == entry; });
  }
  return lasso;
}

/// Goes round from the first marked node, within its component.
template <class View>
std::optional<Lasso> first_lasso(const View& view, const Components& components, std::span<const NodeId> order,
                                 const std::vector<bool>& marked) {
  const auto entry = std::ranges::find_if(order, [&](NodeId node) { return marked[raw(node)]; });
  if (entry == order.end()) return std::nullopt;
  return lasso_from(*view.graph, *entry,
                    [&](EdgeId edge) { return components.together(raw(*entry), view.head(raw(edge))); });
}

}  // namespace

std::optional<Lasso> find_endless_action(const Graph& graph, std::span<const NodeId> order) {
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
  return first_lasso(view, components, order, on_cycle);
}

std::optional<Path> find_endless_spin(const Graph& graph, std::span<const NodeId> order) {
  if (std::ranges::none_of(graph.labels().all(), &Label::spins)) return std::nullopt;
  const auto any = [](Edge /*edge*/) { return true; };
  Components components(graph.node_count());
  std::vector<bool> trapped(graph.node_count());
  components.search_from(
      raw(NodeId::root), Subgraph<decltype(any)>{&graph, any}, [&](std::span<const std::uint32_t> members) {
        for (const std::uint32_t member : members) {
          for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
            const Label& label = graph.label(edge);
            if (!components.together(member, raw(graph[edge].target)) || (label.task != nullptr && !label.spins))
              return;
          }
        }
        for (const std::uint32_t member : members)
          trapped[member] = graph[NodeId{member}].kind == NodeKind::settled && graph[NodeId{member}].edge_count != 0;
      });
  const auto entry = std::ranges::find_if(order, [&](NodeId node) { return trapped[raw(node)]; });
  return entry == order.end() ? std::nullopt : std::optional(graph.path_to(*entry));
}

std::optional<Lasso> find_starvation(const Graph& graph, std::span<const NodeId> order, RequestId request) {
  std::vector<std::uint8_t> starts;
  std::vector<std::uint8_t> ends;
  for (const Label& label : graph.labels().all()) {
    starts.push_back(label.starts(request) ? 1 : 0);
    ends.push_back(label.ends(request) ? 1 : 0);
  }
  const auto still_waits = [&](Edge edge) { return ends[raw(edge.label)] == 0; };
  const Subgraph<decltype(still_waits)> view{&graph, still_waits};
  Components components(graph.node_count());
  std::vector<bool> starving(graph.node_count());
  for (const EdgeId edge : IdRange(EdgeId::start, graph.edge_count())) {
    if (starts[raw(graph[edge].label)] == 0) continue;
    components.search_from(raw(graph[edge].target), view, [&](std::span<const std::uint32_t> members) {
      if (!is_fair(view, components, members)) return;
      for (const std::uint32_t member : members) starving[member] = graph[NodeId{member}].kind == NodeKind::settled;
    });
  }
  return first_lasso(view, components, order, starving);
}

}  // namespace eggshell::detail
