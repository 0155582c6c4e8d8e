#include "search/graph/stuck_tasks.hpp"

#include <algorithm>

#include "search/graph/subgraph.hpp"

namespace eggshell::detail {
namespace {

/// Whether a task that never moves is none of this check's business. A join is judged by the task that it waits for,
/// and a request by `starvation`. A server may simply get no more calls.
bool may_stay_for_ever(const Task& task) {
  return task.pending == nullptr || task.pending->kind == OpKind::join || task.pending->kind == OpKind::select ||
         task.open_requests != 0 || task.permitted_waits != 0 || task.has_exited;
}

std::string describe_stuck(const Task& task, bool spins) {
  const Operation& operation = *task.pending;
  std::string text = Tracer::of(task.name()) + ' ' + (spins ? "spins" : wording_of(operation.kind).waiting);
  if (!spins && operation.cell != nullptr) text += ' ' + Tracer::of(operation.cell->name);
  return text + Tracer::aside(operation.site);
}

}  // namespace

StuckTaskFinder::StuckTaskFinder(const Graph& graph, Runtime& runtime) : graph_(&graph), runtime_(&runtime) {
  const auto any = [](Edge /*edge*/) { return true; };
  Components components(graph.node_count());
  const auto note = [&](std::span<const std::uint32_t> members) {
    for (const std::uint32_t member : members) {
      for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
        if (!components.together(member, raw(graph[edge].target))) return;
      }
    }
    TerminalComponent found;
    for (const std::uint32_t member : members) {
      for (const EdgeId edge : graph.tried_edges(NodeId{member})) {
        const Label& label = graph.label(edge);
        if (label.task == nullptr) continue;
        found.entry = NodeId{member};
        (label.spin == Spin::none ? found.progressing : found.spinning).insert(label.task);
      }
    }
    if (found.entry != NodeId::none) components_.push_back(std::move(found));
  };
  components.search_from(raw(NodeId::root), Subgraph<decltype(any)>{&graph, any}, note);
}

bool StuckTaskFinder::plan_run() {
  if (components_.empty()) return false;
  present_ = std::move(components_.back());
  components_.pop_back();
  route_ = graph_->path_to(present_.entry);
  std::ranges::reverse(route_);
  return true;
}

EdgeId StuckTaskFinder::next(NodeId /*at*/) {
  if (route_.empty()) {
    look_at_tasks();
    return EdgeId::none;
  }
  const EdgeId edge = route_.back();
  route_.pop_back();
  return edge;
}

void StuckTaskFinder::look_at_tasks() {
  // Detached tasks end with the process.
  if (runtime_->has_main_ended()) return;
  for (const Task* task : runtime_->live_tasks()) {
    if (!present_.progressing.contains(task) && !may_stay_for_ever(*task))
      stuck_.insert(describe_stuck(*task, present_.spinning.contains(task)));
  }
}

}  // namespace eggshell::detail
