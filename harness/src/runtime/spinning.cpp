// What the runtime does about tasks that seem to spin. docs/searches.md says what users see of it.

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t longest_burst = 32;
constexpr std::uint32_t traced_steps = 6;
constexpr std::uint32_t picks_between_deadlock_checks = 1024;

}  // namespace

void Runtime::note_signature(Task& self, const Operation& operation) {
  std::uint64_t signature = (std::uint64_t{operation.site.line()} << 40U) |
                            (std::uint64_t{operation.site.column()} << 8U) | raw(operation.kind);
  if (operation.cell != nullptr) signature ^= raw(operation.cell->key) + operation.cell->word * 0x9E3779B97F4A7C15;
  if (self.fatigue.note(static_cast<std::uint32_t>(scramble(signature, 0)) | 1U)) note_progress();
}

// Every task gets its turn, in bursts of uneven length so that two that keep colliding fall out of step.
Pick Runtime::pick_fairly(std::span<const Move> moves) {
  if (moves.size() > 1) saw(Fact::spin);
  ++fair_picks_;
  if (fair_picks_ % picks_between_deadlock_checks == 1 && !checks_each_wait()) look_for_any_wait_cycle();
  if (failing_) return std::nullopt;
  if (setup_.tracer != nullptr && quiet_steps() > traced_steps && fair_picks_ > traced_steps)
    setup_.tracer->muted = true;
  if (quiet_steps() >= steps_before_livelock) {
    flag_endless_spin(moves);
    return std::nullopt;
  }
  const auto is_current = [&](Move move) { return move.task == current_ && is_owed(move.kind); };
  auto chosen = std::ranges::find_if(moves, is_current);
  if (chosen == moves.end() || scramble(fair_picks_, 0) % longest_burst == 0) {
    chosen = std::ranges::min_element(moves, {}, [](Move move) { return move.task->last_fair_turn; });
  }
  chosen->task->last_fair_turn = fair_picks_;
  return chosen - moves.begin();
}

void Runtime::flag_endless_spin(std::span<const Move> moves) {
  const Task& spinner = *std::ranges::min(moves, {}, [](Move move) { return move.task->birth; }).task;
  flag(property::livelock, [&](Tracer& names) {
    trace_waiting();
    return names.of(spinner) + " spins for ever at " + names.place_of(spinner) +
           ", and no task that can move changes what it sees";
  });
  // A replay goes on from there by itself.
  violated_after_[raw(property::livelock)] = last_progress_;
}

Pick Runtime::finish_fairly(std::span<const Move> moves) {
  setup_.spins = SpinPolicy::take_over;
  take_over_after_ = 0;
  return pick_fairly(moves);
}

}  // namespace eggshell::detail
