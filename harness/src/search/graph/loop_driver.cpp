#include "search/graph/loop_driver.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

constexpr std::uint64_t all_driven_steps = 4'000'000;
constexpr std::uint64_t most_driven_steps = 400'000;
constexpr std::uint64_t fewest_driven_steps = 4000;

}  // namespace

LoopDriver::LoopDriver(const Graph& graph, const BreadthFirstOrder& survey, DrivenLoops& record)
    : graph_(&graph), record_(&record) {
  for (const NodeId node : survey.nodes()) {
    for (const EdgeId edge : graph.tried_edges(node)) {
      const FoldId fold = graph.label(edge).fold.id;
      if (fold != FoldId::none && record.folds.insert(fold).second) targets_.push_back({node, edge});
    }
  }
  std::ranges::reverse(targets_);
  steps_of_a_run_ = std::clamp(all_driven_steps / (targets_.size() + 1), fewest_driven_steps, most_driven_steps);
}

bool LoopDriver::plan_run() {
  if (targets_.empty()) return false;
  const Target target = targets_.back();
  targets_.pop_back();
  fold_ = graph_->label(target.edge).fold;
  route_ = graph_->path_to(target.node);
  route_.push_back(target.edge);
  std::ranges::reverse(route_);
  steps_left_ = route_.size() + steps_of_a_run_;
  ways_round_.clear();
  return true;
}

EdgeId LoopDriver::next(NodeId at) {
  if (route_.empty()) {
    auto known = ways_round_.find(at);
    if (known == ways_round_.end()) known = ways_round_.emplace(at, way_round(at)).first;
    route_ = known->second;
  }
  if (steps_left_ == 0) record_->endless.insert(fold_.task);
  if (route_.empty() || steps_left_-- == 0) return EdgeId::none;
  const EdgeId edge = route_.back();
  route_.pop_back();
  return edge;
}

Path LoopDriver::way_round(NodeId from) const {
  std::unordered_map<NodeId, Target> came_by{{from, {}}};
  std::vector<NodeId> queue{from};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const EdgeId edge : graph_->tried_edges(queue[next])) {
      const Label& label = graph_->label(edge);
      if (label.task == fold_.task && label.spin == Spin::none) continue;
      if (label.fold.id == fold_.id) {
        Path backwards{edge};
        for (NodeId at = queue[next]; at != from; at = came_by[at].node) backwards.push_back(came_by[at].edge);
        return backwards;
      }
      const NodeId target = (*graph_)[edge].target;
      if (came_by.try_emplace(target, Target{queue[next], edge}).second) queue.push_back(target);
    }
  }
  return {};
}

}  // namespace eggshell::detail
