#include "search/lasso/guessed_graph.hpp"

#include <algorithm>

namespace eggshell::detail {

GuessedState GuessedGraph::arrive(const Runtime& runtime, std::span<const Move> moves) {
  const CallTracker& calls = *runtime.calls();
  const CallId call = victim_->fiber != nullptr ? calls.call_of(*victim_) : CallId::none;
  if (call != victims_call_ || call == CallId::none) std::tie(release_count_, release_sum_) = std::pair(0, 0);
  constexpr std::uint32_t most_releases = 4;
  const StateGuess guess{raw(calls.guess()) + (release_count_ > most_releases ? 1 : release_sum_)};
  const auto [entry, is_new] = known_.try_emplace(guess, id_at<GuessedState>(states_.size()));
  if (is_new) {
    const auto is_long_timeout = [&](Move move) {
      return move.kind == MoveKind::timeout && move.task->pending->kind != OpKind::sleep &&
             runtime.timers().has_long_timeout(*move.task);
    };
    const bool is_idle = std::ranges::all_of(moves, is_long_timeout);
    states_.push_back(
        {static_cast<std::uint32_t>(options_.size()), static_cast<std::uint32_t>(moves.size()), call != CallId::none});
    for (const Move move : moves) options_.push_back({move.task->id, move.kind, !is_idle && is_long_timeout(move)});
  }
  here_ = entry->second;
  add_result(here_, std::exchange(victims_call_, call) == call && call != CallId::none);
  return here_;
}

void GuessedGraph::leave(const Runtime& runtime, Move move) {
  const OpKind kind = move.task->pending->kind;
  if (move.task == victim_) {
    if (kind == OpKind::lock) std::tie(release_count_, release_sum_) = std::pair(0, 0);
  } else if (detail_ == Detail::recent_releases && (kind == OpKind::unlock || kind == OpKind::release)) {
    ++release_count_;
    release_sum_ += raw(runtime.calls()->position_of(*move.task));
  }
  const std::span<Option> offered = options(here_);
  const auto taken = std::ranges::find_if(offered, [&](const Option& option) { return option.is(move); });
  if (taken == offered.end()) return;
  if (taken->tries != std::numeric_limits<std::uint16_t>::max()) ++taken->tries;
  taken_option_ = static_cast<std::size_t>(&*taken - options_.data());
}

void GuessedGraph::end_run(bool has_program_ended) {
  if (has_program_ended) add_result(GuessedState::none, false);
  taken_option_.reset();
  victims_call_ = CallId::none;
}

void GuessedGraph::add_result(GuessedState target, bool keeps_waiting) {
  if (!taken_option_) return;
  Option& option = options_[*std::exchange(taken_option_, std::nullopt)];
  const auto is_same = [&](const Result& known) {
    return known.target == target && known.keeps_waiting == keeps_waiting;
  };
  if (any_result(option, is_same)) return;
  results_.push_back({target, option.first_result, keeps_waiting});
  option.first_result = id_at<ResultId>(results_.size() - 1);
}

}  // namespace eggshell::detail
