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
    note_component(members);
  };
  components.search_from(raw(NodeId::root), Subgraph<decltype(any)>{&graph, any}, note);
}

// Under symmetry a cycle of the component may come back with the tasks renamed. Each task then also makes the moves of
// every task that it can be renamed to.
void StuckTaskFinder::note_component(std::span<const std::uint32_t> members) {
  const auto has_moves = [&](std::uint32_t member) {
    return (*graph_)[NodeId{member}].kind == NodeKind::settled && (*graph_)[NodeId{member}].edge_count != 0;
  };
  const auto entry = std::ranges::find_if(members, has_moves);
  if (entry == members.end()) return;
  TerminalComponent& found = components_.emplace_back();
  found = {NodeId{*entry}, std::vector<Movement>(runtime_->all_tasks().size())};
  const auto raise = [&](const Task* task, Movement level) {
    Movement& movement = found.movements[raw(task->id)];
    return std::exchange(movement, std::max(movement, level)) < level;
  };
  const auto note_move = [&](const Label& label, Permutation frame) {
    if (label.task != nullptr)
      raise(graph_->image(frame, label.task), label.spin == Spin::none ? Movement::progressing : Movement::spinning);
  };
  if (graph_->symmetry() == nullptr) {
    for (const std::uint32_t member : members) {
      for (const EdgeId edge : graph_->tried_edges(NodeId{member}))
        note_move(graph_->label(edge), Permutation::identity);
    }
    return;
  }

  const PermutationGroup& group = graph_->symmetry()->group();
  std::vector<bool> is_renaming(group.order());
  frames_.resize(graph_->node_count());
  frames_[*entry] = Permutation::identity;
  for (std::vector pending{found.entry}; !pending.empty();) {
    const NodeId node = pending.back();
    pending.pop_back();
    for (const EdgeId edge : graph_->tried_edges(node)) {
      note_move(graph_->label(edge), *frames_[raw(node)]);
      const Permutation next = graph_->frame_after(edge, *frames_[raw(node)]);
      std::optional<Permutation>& known = frames_[raw((*graph_)[edge].target)];
      if (!known) pending.push_back((*graph_)[edge].target);
      known = known.value_or(next);
      is_renaming[raw(group.compose(next, group.inverse(*known)))] = true;
    }
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const Permutation each : group.all()) {
      if (!is_renaming[raw(each)]) continue;
      for (Task& task : runtime_->all_tasks()) {
        const Movement own = found.movements[raw(task.id)];
        has_changed = (own != Movement::none && raise(graph_->image(each, &task), own)) || has_changed;
      }
    }
  }
}

bool StuckTaskFinder::plan_run() {
  if (components_.empty()) return false;
  present_ = std::move(components_.back());
  components_.pop_back();
  route_ = graph_->path_to(present_.entry);
  std::ranges::reverse(route_);
  frame_ = Permutation::identity;
  return true;
}

EdgeId StuckTaskFinder::next(NodeId /*at*/) {
  if (route_.empty()) {
    look_at_tasks();
    return EdgeId::none;
  }
  const EdgeId edge = route_.back();
  route_.pop_back();
  frame_ = graph_->frame_after(edge, frame_);
  return edge;
}

void StuckTaskFinder::look_at_tasks() {
  // Detached tasks end with the process.
  if (runtime_->has_main_ended()) return;
  const Symmetry* symmetry = graph_->symmetry();
  const Permutation back = symmetry == nullptr ? frame_ : symmetry->group().inverse(frame_);
  for (Task* task : runtime_->live_tasks()) {
    const Movement movement = present_.movements[raw(graph_->image(back, task)->id)];
    if (movement != Movement::progressing && !may_stay_for_ever(*task))
      stuck_.insert(describe_stuck(*task, movement == Movement::spinning));
  }
}

}  // namespace eggshell::detail
