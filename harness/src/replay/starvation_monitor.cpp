#include "replay/starvation_monitor.hpp"

#include <algorithm>

namespace eggshell::detail {

std::optional<std::size_t> StarvationMonitor::pick(std::span<const Move> moves) {
  read_events();
  if (!in_cycle_ && follower_->is_in_cycle()) {
    in_cycle_ = true;
    for (const Move move : moves) held_back_.insert(move.task->id);
  }
  std::erase_if(held_back_, [&](ActorId actor) {
    return std::ranges::none_of(moves, [&](Move move) { return move.task->id == actor && is_owed(move.kind); });
  });
  if (!follower_->has_answers_left()) judge();
  const std::optional<std::size_t> picked = follower_->pick(moves);
  if (picked && is_owed(moves[*picked].kind)) held_back_.erase(moves[*picked].task->id);
  return picked;
}

void StarvationMonitor::read_events() {
  for (const RequestEvent event : std::exchange(runtime_->observer().events, {})) {
    std::erase(waiting_, event.request);
    if (event.kind == RequestEvent::Kind::made && !in_cycle_) waiting_.push_back(event.request);
  }
}

void StarvationMonitor::judge() {
  if (!in_cycle_ || waiting_.empty() || !held_back_.empty()) return;
  runtime_->flag(property::starvation, [&](Tracer& /*names*/) {
    runtime_->trace_waiting();
    std::string victims;
    for (const RequestId request : waiting_)
      victims += (victims.empty() ? "" : " and ") + runtime_->observer().info(request).name;
    return victims + (waiting_.size() == 1 ? " is" : " are") +
           " never granted, though every task that stays able to move does move";
  });
}

}  // namespace eggshell::detail
