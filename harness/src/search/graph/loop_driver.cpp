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
  task_ = nullptr;
  steps_left_ = rounds_wanted_ == 0 ? route_.size() + steps_of_a_run_ : steps_after_leaving;
  return true;
}

EdgeId LoopDriver::next(NodeId at) {
  const EdgeId edge = choose_edge(at);
  if (task_ == nullptr && route_.empty()) task_ = fold_.task;
  if (task_ != nullptr && edge != EdgeId::none) task_ = graph_->name_after(edge, task_);
  return edge;
}

void LoopDriver::note_endless_task() {
  record_->endless.insert(fold_.task);
  const Symmetry* symmetry = graph_->symmetry();
  if (symmetry == nullptr) return;
  for (const Permutation each : symmetry->group().all()) record_->endless.insert(symmetry->image(each, fold_.task));
}

EdgeId LoopDriver::choose_edge(NodeId at) {
  const bool stays = rounds_wanted_ == 0;
  if (!stays && exit_steps_left_ != 0) --exit_steps_left_;
  if (route_.empty() && !stays && rounds_left_ <= 1) return steps_left_-- == 0 ? EdgeId::none : way_out(at);
  if (route_.empty()) {
    const Position here{at, task_};
    auto known = ways_round_.find(here);
    if (known == ways_round_.end()) known = ways_round_.emplace(here, way_round(here)).first;
    route_ = known->second;
    stays ? ++rounds_made_ : --rounds_left_;
  }
  if (stays && steps_left_ == 0) note_endless_task();
  if (route_.empty() || (stays && steps_left_-- == 0)) return EdgeId::none;
  const EdgeId edge = route_.back();
  route_.pop_back();
  return edge;
}

EdgeId LoopDriver::way_out(NodeId at) {
  const IdRange edges = graph_->tried_edges(at);
  const std::uint32_t first = random_.below(edges.size());
  EdgeId edge = EdgeId::none;
  for (std::uint32_t tried = 0; tried < edges.size(); ++tried) {
    edge = id_at<EdgeId>(raw(*edges.begin()) + (first + tried) % edges.size());
    if (graph_->label(edge).fold.task != task_) break;
  }
  return edge;
}

Path LoopDriver::way_round(Position from) const {
  std::map<Position, std::pair<Position, EdgeId>> came_by{{from, {}}};
  std::vector<Position> queue{from};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const auto [node, task] = queue[next];
    for (const EdgeId edge : graph_->tried_edges(node)) {
      const Label& label = graph_->label(edge);
      if (label.task == task && label.spin == Spin::none) continue;
      if (label.fold.id == fold_.id && label.fold.task == task) {
        Path backwards{edge};
        for (Position at = queue[next]; at != from; at = came_by[at].first) backwards.push_back(came_by[at].second);
        return backwards;
      }
      const Position target{(*graph_)[edge].target, graph_->name_after(edge, task)};
      if (came_by.try_emplace(target, queue[next], edge).second) queue.push_back(target);
    }
  }
  return {};
}

}  // namespace eggshell::detail
