#include "search/graph/lasso.hpp"

#include <unordered_map>

namespace eggshell::detail {
namespace {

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
  for (const EdgeId edge : graph.all_edges(node)) {
    if (graph.label(edge).task == task && is_owed(graph.label(edge).kind)) return true;
  }
  return false;
}

/// Whether the edge satisfies weak fairness for the task: the task moves, or it is left unable to.
bool serves(const Graph& graph, EdgeId edge, const Task* task) {
  const NodeId target = graph[edge].target;
  return (graph.label(edge).task == task && is_owed(graph.label(edge).kind)) ||
         (graph[target].kind == NodeKind::settled && !is_able(graph, target, task));
}

}  // namespace

Lasso close_lasso(const Graph& graph, Path way_in, const EdgeTest& inside, std::span<const EdgeTest> goals) {
  const NodeId entry = graph[way_in.back()].target;
  const std::size_t cycle_start = way_in.size();
  Path path = std::move(way_in);
  for (const EdgeTest& goal : goals) {
    if (std::ranges::none_of(std::span(path).subspan(cycle_start), goal)) extend(graph, path, inside, goal);
  }
  if (path.size() == cycle_start || graph[path.back()].target != entry)
    extend(graph, path, inside, [&](EdgeId edge) { return graph[edge].target == entry; });
  return {std::move(path), cycle_start};
}

std::vector<const Task*> able_tasks(const Graph& graph, NodeId node) {
  std::vector<const Task*> tasks;
  for (const EdgeId edge : IdRange(graph[node].first_edge, graph[node].edge_count)) {
    if (is_owed(graph.label(edge).kind)) tasks.push_back(graph.label(edge).task);
  }
  return tasks;
}

Lasso weakly_fair_lasso(const Graph& graph, NodeId entry, const EdgeTest& inside) {
  std::vector<EdgeTest> goals;
  for (const Task* task : able_tasks(graph, entry))
    goals.emplace_back([&graph, task](EdgeId edge) { return serves(graph, edge, task); });
  return close_lasso(graph, graph.path_to(entry), inside, goals);
}

}  // namespace eggshell::detail
