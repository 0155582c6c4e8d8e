#pragma once

// Decides which strongly connected components a fair scheduler can stay in for ever. `View` is a `Subgraph`, and
// `members` are the nodes of one of its components.

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// Whether the component has a cycle in which every task either moves or is at some point unable to.
/// One cycle can pass through every node and edge of a component, so it is enough to check each task separately.
template <class View>
bool is_weakly_fair(const View& view, const Components& components, std::span<const std::uint32_t> members) {
  const Graph& graph = *view.graph;
  const auto inside = [&](EdgeId edge) { return components.together(members.front(), view.head(raw(edge))); };
  if (members.size() == 1) {
    bool loops = false;
    for (auto [arc, end] = view.arcs(members.front()); arc < end; ++arc)
      loops = loops || view.head(arc) == members.front();
    if (!loops) return false;
  }
  constexpr std::size_t lookahead = 8;
  // The tasks that have been able to move in every state so far, and have had no move inside the component.
  std::optional<std::vector<const Task*>> held_back;
  for (std::size_t place = 0; place < members.size(); ++place) {
    view.prefetch(members[std::min(place + lookahead, members.size() - 1)]);
    const auto [first, end] = graph.edge_bounds(NodeId{members[place]});
    // A choice node says nothing about who can move. If it counted, every cycle through one would look fair.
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

/// The timers that run somewhere in the component, and that no edge inside it sets afresh or fires. Time passes on
/// every cycle, so the program can stay in the component only until one of them is due.
template <class View>
TimerSet timers_running_out(const View& view, const Components& components, std::span<const std::uint32_t> members) {
  TimerSet pending;
  TimerSet renewed;
  for (const std::uint32_t member : members) {
    for (const EdgeId edge : view.graph->tried_edges(NodeId{member})) {
      if (!components.together(member, view.head(raw(edge)))) continue;
      pending |= view.graph->label(edge).timers.pending;
      renewed |= view.graph->label(edge).timers.renewed;
    }
  }
  return pending & ~renewed;
}

/// Whether a run can stay in the component for ever without a timeout coming due. An abort deadline may never fire.
template <class View>
bool outlasts_timeouts(const View& view, const Components& components, std::span<const std::uint32_t> members) {
  return (timers_running_out(view, components, members) & Timers::timeouts).none();
}

}  // namespace eggshell::detail
