#include "replay/starvation_watch.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

/// A fifth of `decisions_to_confirm_a_cycle`, so that every task that is owed turns gets several.
constexpr std::uint32_t longest_wait_for_a_turn = 20'000;

}  // namespace

void StarvationWatch::note_moves(std::span<const Move> moves) {
  const CallTracker& calls = *runtime_->calls();
  if (++picks_ == 1) {
    for (const Task* task : runtime_->live_tasks()) {
      if (calls.call_of(*task) != CallId::none) waiting_.push_back({task, calls.call_of(*task)});
    }
    std::ranges::sort(waiting_, {}, [](const auto& each) { return each.task->birth; });
  }
  for (Waiter& waiter : waiting_) {
    const std::optional<Nanoseconds> due = runtime_->timers().timeout_of(*waiter.task);
    if (due && std::exchange(waiter.deadline, due) != due) waiter.deadline_since = picks_;
    // A task that wakes and waits again and again for one fixed moment will time out in the end.
    if (due && picks_ - waiter.deadline_since > longest_wait_for_a_turn) waiter.call = CallId::none;
  }
  std::erase_if(waiting_, [&](const Waiter& each) {
    return each.call == CallId::none || calls.call_of(*each.task) != each.call;
  });

  for (const Move move : moves) {
    if (owed_turns_.size() <= move.task->birth) owed_turns_.resize(move.task->birth + 1);
    if (!is_owed(move.kind)) continue;
    OwedTurn& turn = owed_turns_[move.task->birth];
    turn = {turn.since == 0 ? picks_ : turn.since, picks_};
  }
  due_ = nullptr;
  for (const Task* task : runtime_->live_tasks()) {
    if (task->birth >= owed_turns_.size()) continue;
    OwedTurn& turn = owed_turns_[task->birth];
    // Weak fairness owes a turn only to a task that stays able to move.
    if (kind_ == property::starvation && turn.last_able != picks_) turn.since = 0;
    if (turn.since == 0) continue;
    is_fair_ = is_fair_ && picks_ - turn.since < longest_wait_for_a_turn;
    // The subtraction wraps, which puts the earlier births last.
    if (due_ == nullptr || task->birth - next_birth_ < due_->birth - next_birth_) due_ = task;
  }
  if (due_ == nullptr) due_ = moves.front().task;
  next_birth_ = due_->birth;
}

void StarvationWatch::note_pick(Move move) {
  owed_turns_[move.task->birth].since = 0;
  if (move.task == due_) ++next_birth_;
}

std::vector<const Task*> StarvationWatch::victims() const {
  std::vector<const Task*> tasks;
  std::ranges::transform(waiting_, std::back_inserter(tasks), [](const auto& each) { return each.task; });
  return tasks;
}

bool StarvationWatch::is_victim(const Task& task) const {
  return std::ranges::any_of(waiting_, [&](const auto& each) { return each.task == &task; });
}

}  // namespace eggshell::detail
