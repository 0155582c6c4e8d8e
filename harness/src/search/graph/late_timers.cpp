#include "search/graph/late_timers.hpp"

#include "search/graph/fairness.hpp"

namespace eggshell::detail {

bool LateTimerStates::find_more(const Graph& graph) {
  TimerSet used;
  for (const Label& label : graph.labels().all()) used |= label.timers.pending;
  has_shadowed_timer_ = used.any() && runtime_->timers().has_too_many_owners();
  for (std::size_t timer = 0; timer < used.size(); ++timer) {
    if (used[timer]) find_for(graph, timer);
  }
  return !found_.empty();
}

// Looks for the weakly fair components in which this timer stays pending, and notes the states there in which it is
// held back.
void LateTimerStates::find_for(const Graph& graph, std::size_t timer) {
  const auto keeps_timer = [&](Edge edge) { return !graph.labels()[edge.label].timers.renewed[timer]; };
  const Subgraph<decltype(keeps_timer)> view{&graph, keeps_timer};
  Components components(graph.node_count());
  const auto examine = [&](std::span<const std::uint32_t> members) {
    if (!timers_running_out(view, components, members)[timer] || !is_weakly_fair(view, components, members)) return;
    bool can_fire = false;
    for (const std::uint32_t member : members) {
      for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
        const Label& label = graph.label(edge);
        // The timer may be on offer already, because no task can move or because it is short.
        can_fire = can_fire || (label.kind != MoveKind::run && label.timers.renewed[timer]);
        if (!label.timers.held_back[timer] || !components.together(member, view.head(raw(edge)))) continue;
        if (const Digest state = graph[graph[edge].target].digest; !marked_.contains(state)) found_.insert(state);
        can_fire = true;
      }
    }
    // Another timer that runs out first is dealt with in its own turn, and then the cycle does not last.
    TimerSet others = timers_running_out(view, components, members);
    has_shadowed_timer_ = has_shadowed_timer_ || (!can_fire && (others.reset(timer) & Timers::timeouts).none());
  };
  for (const EdgeId edge : IdRange(EdgeId::start, graph.edge_count())) {
    if (graph[edge].target != NodeId::none && graph.label(edge).timers.pending[timer])
      components.search_from(raw(graph[edge].target), view, examine);
  }
}

}  // namespace eggshell::detail
