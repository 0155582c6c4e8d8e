#include "diagnose/plan.hpp"

namespace eggshell::detail {

Plan plan_of(const Schedule& schedule) {
  const std::vector<Key> keys = schedule.keys();
  Plan plan(1);
  for (const Decision decision : schedule.decisions) {
    if (decision.kind == MoveKind::choice) {
      plan.back().answers.push_back(decision.value);
    } else {
      plan.push_back({keys[decision.value], decision.kind, decision.operation});
    }
  }
  return plan;
}

Pick LooseFollower::pick(std::span<const Move> moves) {
  if (cost_.steps == most_steps_) return std::nullopt;
  auto found = moves.end();
  answers_ = {};
  while (found == moves.end() && next_ < plan_->size()) {
    const PlannedStep& planned = (*plan_)[next_++];
    found = std::ranges::find_if(
        moves, [&](Move move) { return move.task->key == planned.task && move.kind == planned.kind; });
    if (found != moves.end()) answers_ = planned.answers;
  }
  const std::size_t picked =
      found != moves.end() ? static_cast<std::size_t>(found - moves.begin()) : pick_unplanned(moves);
  ++cost_.steps;
  if (preempts(moves[picked], last_)) ++cost_.preemptions;
  last_ = moves[picked].task;
  return picked;
}

// Prefers a task that does not seem to spin, then a run to a timer, then the task that moved last, and then the oldest.
std::size_t LooseFollower::pick_unplanned(std::span<const Move> moves) const {
  const auto rank = [&](Move move) {
    return std::tuple(move.task->spin_detector.is_spinning(), move.kind, move.task != last_, move.task->birth);
  };
  return static_cast<std::size_t>(std::ranges::min_element(moves, {}, rank) - moves.begin());
}

std::optional<std::uint32_t> LooseFollower::choose(Choice choice) {
  if (answers_.empty()) return 0;
  const std::uint32_t answer = std::min(answers_.front(), choice.count - 1);
  answers_ = answers_.subspan(1);
  cost_.answers += answer;
  if (choice.stores != nullptr && answer != 0) ++cost_.stale_accesses;
  return answer;
}

}  // namespace eggshell::detail
