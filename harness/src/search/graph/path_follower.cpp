#include "search/graph/path_follower.hpp"

namespace eggshell::detail {

std::optional<std::uint32_t> answer_that_picks(const Task* wanted, const Label& label, std::span<Task* const> tasks) {
  for (std::uint32_t answer = 0, turn = 0; answer < tasks.size(); ++answer) {
    if (tasks[answer] == wanted && turn++ == label.turn) return answer;
  }
  return std::nullopt;
}

EdgeId PathFollower::advance(const Arrival& arrival) {
  has_stopped_ = true;
  if (edges_begun_ == path_->size()) {
    (*on_arrival_)(arrival);
    return EdgeId::none;
  }
  const EdgeId done = (*path_)[edges_begun_ - 1];
  runtime_->observer().events.clear();
  frame_ = graph_->frame_after(done, frame_);
  node_ = (*graph_)[done].target;
  return (*graph_)[node_].edge_count == arrival.edge_count ? (*path_)[edges_begun_++] : EdgeId::none;
}

Pick PathFollower::pick(std::span<const Move> moves) {
  const EdgeId edge = advance(Arrival::at(moves));
  if (edge == EdgeId::none) return std::nullopt;
  const Label& label = graph_->label(edge);
  const auto found = std::ranges::find(moves, Move{graph_->image(frame_, label.task), label.kind});
  has_stopped_ = found == moves.end();
  return has_stopped_ ? Pick(std::nullopt) : Pick(found - moves.begin());
}

std::optional<std::uint32_t> PathFollower::choose(Choice choice) {
  const EdgeId edge = advance(Arrival::at(choice));
  if (edge == EdgeId::none) return std::nullopt;
  const Label& label = graph_->label(edge);
  const std::optional<std::uint32_t> answer =
      label.chosen == nullptr ? raw(edge) - raw((*graph_)[node_].first_edge)
                              : answer_that_picks(graph_->image(frame_, label.chosen), label, choice.tasks);
  has_stopped_ = !answer;
  return answer;
}

void PathFollower::end_run() {
  if (!has_stopped_) advance(Arrival::at_end(!(runtime_->violations() & always_checked).empty()));
}

}  // namespace eggshell::detail
