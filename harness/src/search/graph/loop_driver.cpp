#include "search/graph/loop_driver.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

constexpr std::uint64_t all_driven_steps = 4'000'000;
constexpr std::uint64_t most_driven_steps = 400'000;
constexpr std::uint64_t fewest_driven_steps = 4000;
constexpr std::uint64_t rounds_tried_one_by_one = 300;
constexpr std::uint64_t steps_after_leaving = 60;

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
  // Past the first few hundred, only some numbers of rounds are tried, since each run must make all of its rounds
  // again.
  rounds_wanted_ += rounds_wanted_ < rounds_tried_one_by_one ? 1 : rounds_wanted_ / 8;
  if (exit_steps_left_ == 0 || rounds_made_ < rounds_wanted_) {
    if (targets_.empty()) return false;
    target_ = targets_.back();
    targets_.pop_back();
    fold_ = graph_->label(target_.edge).fold;
    ways_round_.clear();
    std::tie(rounds_wanted_, rounds_made_, exit_steps_left_) = std::tuple(0, 0, steps_of_a_run_);
  }
  route_ = graph_->path_to(target_.node);
  route_.push_back(target_.edge);
  std::ranges::reverse(route_);
  rounds_left_ = rounds_wanted_;
  steps_left_ = rounds_wanted_ == 0 ? route_.size() + steps_of_a_run_ : steps_after_leaving;
  return true;
}

EdgeId LoopDriver::next(NodeId at) {
  const bool stays = rounds_wanted_ == 0;
  if (!stays && exit_steps_left_ != 0) --exit_steps_left_;
  if (route_.empty() && !stays && rounds_left_ <= 1) return steps_left_-- == 0 ? EdgeId::none : way_out(at);
  if (route_.empty()) {
    auto known = ways_round_.find(at);
    if (known == ways_round_.end()) known = ways_round_.emplace(at, way_round(at)).first;
    route_ = known->second;
    stays ? ++rounds_made_ : --rounds_left_;
  }
  if (stays && steps_left_ == 0) record_->endless.insert(fold_.task);
  if (route_.empty() || (stays && steps_left_-- == 0)) return EdgeId::none;
  const EdgeId edge = route_.back();
  route_.pop_back();
  return edge;
}

EdgeId LoopDriver::way_out(NodeId at) {
  const Node& node = (*graph_)[at];
  const std::uint32_t first = random_.below(std::uint32_t{node.edge_count});
  EdgeId edge = EdgeId::none;
  for (std::uint32_t tried = 0; tried < node.edge_count; ++tried) {
    edge = id_at<EdgeId>(raw(node.first_edge) + (first + tried) % node.edge_count);
    if (graph_->label(edge).fold.task != fold_.task) break;
  }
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
