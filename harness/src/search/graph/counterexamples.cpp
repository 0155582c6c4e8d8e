#include "search/graph/counterexamples.hpp"

#include "search/graph/unfolding.hpp"

namespace eggshell::detail {
namespace {

/// The first of the shortest paths to a violation, in the order of the real graph. Which state represents a class
/// depends on hashes, so the first in the order of the reduced graph would differ from build to build.
Path first_real_path(const Graph& graph, std::span<const NodeId> order, property kind, std::uint32_t last_depth) {
  std::vector<bool> leads_there(graph.node_count());
  const auto is_on_the_way = [&](NodeId node, EdgeId edge) {
    const std::uint32_t depth = graph[node].way.depth;
    if (depth == last_depth) return graph.label(edge).violations.contains(kind);
    return leads_there[raw(graph[edge].target)] && graph[graph[edge].target].way.depth == depth + 1;
  };
  for (auto node = order.rbegin(); node != order.rend(); ++node) {
    if (graph[*node].way.depth > last_depth) continue;
    for (const EdgeId edge : graph.tried_edges(*node)) {
      if (is_on_the_way(*node, edge)) leads_there[raw(*node)] = true;
    }
  }
  Path path;
  Permutation frame = Permutation::identity;
  for (NodeId node = NodeId::root; path.size() <= last_depth; node = graph[path.back()].target) {
    EdgeId first = EdgeId::none;
    for (const EdgeId edge : graph.tried_edges(node)) {
      if (is_on_the_way(node, edge) && (first == EdgeId::none || comes_first(graph, frame, edge, first))) first = edge;
    }
    frame = graph.frame_after(path.emplace_back(first), frame);
  }
  return path;
}

Counterexample with_rules(const Runtime& runtime, property kind, Schedule schedule) {
  Counterexample found{kind, runtime.rules(), std::move(schedule)};
  // The rules are those of the last run, which need not have met the deadlock that this path leads to.
  found.rules.extensions.insert_if(kind == property::deadlock && runtime.has_seen(Fact::new_wait_cycle),
                                   Extension::wait_cycles);
  found.rules.extensions.insert_if(runtime.has_seen(Fact::late_timer), Extension::late_timers);
  found.rules.extensions.insert_if(kind == property::misuse && runtime.has_seen(Fact::unmodified),
                                   Extension::lifetimes);
  found.rules.has_overlong_sleeps = false;
  return found;
}

}  // namespace

std::vector<GraphViolation> nearest_violations(Graph& graph, property_set kinds) {
  std::vector<GraphViolation> violations;
  if (kinds.empty()) return violations;
  const std::vector<NodeId> order = graph.survey();
  for (const NodeId node : order) {
    if (kinds.empty()) break;
    for (const EdgeId edge : graph.tried_edges(node)) {
      const property_set found = graph.label(edge).violations & kinds;
      if (found.empty()) continue;
      for (const property kind : all_properties) {
        if (!found.contains(kind)) continue;
        kinds.erase(kind);
        Path path = graph.path_to(node);
        path.push_back(edge);
        if (graph.symmetry() != nullptr) path = first_real_path(graph, order, kind, graph[node].way.depth);
        violations.push_back({kind, std::move(path)});
      }
    }
  }
  return violations;
}

Counterexample counterexample_along(Worker& worker, const Graph& graph, property kind, const Path& path) {
  return with_rules(worker.runtime(), kind, graph.schedule_of(path, worker.shared().journal.lineages));
}

Counterexample counterexample_by_running(Worker& worker, const Graph& graph, property kind, const Path& path,
                                         const RunTest& run) {
  const auto ignore = callback<void(const Arrival&)>([](const Arrival& /*arrival*/) {});
  PathFollower follower(worker.runtime(), graph, path, Permutation::identity, ignore);
  run(follower);
  const Journal& journal = worker.shared().journal;
  std::vector<Decision> decisions(journal.written().begin(), journal.written().end());
  // Like any other schedule from a graph, it does not say which operation each decision makes.
  for (Decision& decision : decisions) decision.operation = OpKind::unknown;
  return with_rules(worker.runtime(), kind, Schedule::of(decisions, journal.lineages));
}

}  // namespace eggshell::detail
