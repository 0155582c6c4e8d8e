#include "search/lasso/guessed_walk.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

/// A thread that stays away from its loop's head for so many moves has left that loop.
constexpr std::uint32_t most_moves_from_head = 1000;
/// The active threads may be polling for one that is held at its head, so now and then the limit is lifted.
constexpr std::uint32_t picks_for_each_exception = 512;
/// A move that has ended the victim's wait is tried this much less often. It may not do so every time.
constexpr std::uint64_t cost_of_ending_the_wait = 8;
constexpr std::uint32_t picks_for_each_solo = 300;
constexpr std::uint32_t shortest_solo = 32;
constexpr std::uint32_t solo_lengths = 8;

}  // namespace

void GuessedWalk::begin_run() {
  runtime_->track_calls().after_pause = CallTracker::AfterPause::retry_if_seen_to_return;
}

Pick GuessedWalk::pick(std::span<const Move> moves) {
  const GuessedState here = graph_->arrive(*runtime_, moves);
  const Pick solo = graph_->detail() == GuessedGraph::Detail::recent_releases ? pick_for_solo(moves) : std::nullopt;
  const std::size_t picked = solo ? *solo : best_move(here, moves);
  graph_->leave(*runtime_, moves[picked]);
  if (most_active_ != no_limit) note_position(*moves[picked].task);
  return picked;
}

// A walk that treats all threads alike never fills a long queue, so now and then one thread runs alone until it blocks.
Pick GuessedWalk::pick_for_solo(std::span<const Move> moves) {
  if (solo_moves_left_ == 0 && random_->below(picks_for_each_solo) == 0) {
    soloist_ = random_->below(2U) == 0 ? &graph_->victim() : moves[random_->below(moves.size())].task;
    solo_moves_left_ = shortest_solo << random_->below(solo_lengths);
  }
  const auto found = std::ranges::find_if(moves, [&](Move move) {
    return move.task == soloist_ && (move.kind == MoveKind::run || move.task->pending->kind == OpKind::sleep);
  });
  if (solo_moves_left_ == 0 || found == moves.end()) {
    solo_moves_left_ = 0;
    return std::nullopt;
  }
  --solo_moves_left_;
  return found - moves.begin();
}

// In order of importance, it avoids timeouts that are held back, moves that would make too many threads active, and
// moves that have been tried often. Ties are broken at random.
std::size_t GuessedWalk::best_move(GuessedState here, std::span<const Move> moves) {
  const Task& victim = graph_->victim();
  const bool is_waiting = graph_->victim_waits(here);
  const bool hurries_victim = !is_waiting && random_->below(2U) == 0;
  const bool admits_all = has_room_for_another();
  const GuessedGraph::Option* best = nullptr;
  std::tuple<bool, bool, std::uint64_t, std::uint64_t> lowest;
  for (const GuessedGraph::Option& option : graph_->options(here)) {
    const Task& task = runtime_->all_tasks()[raw(option.task)];
    const bool ends_wait =
        is_waiting && graph_->any_result(option, [](const auto& each) { return !each.keeps_waiting; });
    const std::uint64_t cost =
        hurries_victim && &task == &victim ? 0 : 1 + option.tries * (ends_wait ? cost_of_ending_the_wait : 1);
    const std::tuple rank{option.is_held_back, !admits_all && &task != &victim && is_at_head(task), cost,
                          random_->next()};
    if (best == nullptr || rank < lowest) std::tie(best, lowest) = std::pair(&option, rank);
  }
  const auto found = std::ranges::find_if(moves, [&](Move move) { return best->is(move); });
  return found != moves.end() ? static_cast<std::size_t>(found - moves.begin()) : random_->below(moves.size());
}

GuessedWalk::Loop& GuessedWalk::loop_of(const Task& task) {
  if (loops_.size() <= raw(task.id)) loops_.resize(raw(task.id) + 1);
  return loops_[raw(task.id)];
}

void GuessedWalk::note_position(const Task& task) {
  // A loop that starts or joins threads is not one that the program stays in.
  if (task.pending->kind == OpKind::proceed || task.pending->kind == OpKind::join) return;
  Loop& loop = loop_of(task);
  if (++loop.moves_since_head > most_moves_from_head) loop = {};
  const CodePosition position = runtime_->calls()->position_of(task);
  const auto index = static_cast<std::size_t>(std::ranges::find(loop.positions, position) - loop.positions.begin());
  if (index == loop.positions.size()) {
    loop.positions.push_back(position);
  } else if (index <= loop.head.value_or(index)) {
    loop.head = index;
    loop.moves_since_head = 0;
  }
}

bool GuessedWalk::is_at_head(const Task& task) {
  const Loop& loop = loop_of(task);
  return loop.head && loop.positions[*loop.head] == runtime_->calls()->position_of(task);
}

bool GuessedWalk::has_room_for_another() {
  if (most_active_ == no_limit || random_->below(picks_for_each_exception) == 0) return true;
  const auto is_active = [&](const Task* task) {
    return task != &graph_->victim() && task->pending->kind != OpKind::join && loop_of(*task).head &&
           !is_at_head(*task);
  };
  return static_cast<std::size_t>(std::ranges::count_if(runtime_->live_tasks(), is_active)) < most_active_;
}

}  // namespace eggshell::detail
