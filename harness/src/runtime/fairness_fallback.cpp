#include "runtime/fairness_fallback.hpp"

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t longest_burst = 32;
constexpr std::uint32_t traced_steps = 6;
constexpr std::uint32_t picks_between_deadlock_checks = 1024;

}  // namespace

void FairnessFallback::note_operation(Task& task, const Operation& operation) {
  std::uint64_t signature = (std::uint64_t{operation.site.line()} << 40U) |
                            (std::uint64_t{operation.site.column()} << 8U) | raw(operation.kind);
  if (operation.cell != nullptr) signature ^= raw(operation.cell->key) + operation.cell->word * 0x9E3779B97F4A7C15;
  if (task.spin_detector.note(static_cast<std::uint32_t>(scramble(signature, 0)) | 1U)) note_progress();
}

// Every task gets its turn, in bursts of uneven length so that two that keep colliding fall out of step.
Pick FairnessFallback::pick(std::span<const Move> moves) {
  if (moves.size() > 1) runtime_->saw(Fact::spin);
  ++picks_;
  if (picks_ % picks_between_deadlock_checks == 1 && !runtime_->checks_each_wait()) runtime_->look_for_any_wait_cycle();
  if (runtime_->failing_) return std::nullopt;
  if (runtime_->setup_.tracer != nullptr && quiet_steps() > traced_steps && picks_ > traced_steps)
    runtime_->setup_.tracer->muted = true;
  if (quiet_steps() >= steps_before_livelock) {
    flag_endless_spin(moves);
    return std::nullopt;
  }
  const auto is_current = [&](Move move) { return move.task == runtime_->current_ && is_owed(move.kind); };
  auto chosen = std::ranges::find_if(moves, is_current);
  if (chosen == moves.end() || scramble(picks_, 0) % longest_burst == 0) {
    chosen = std::ranges::min_element(moves, {}, [](Move move) { return move.task->last_fair_turn; });
  }
  chosen->task->last_fair_turn = picks_;
  return chosen - moves.begin();
}

void FairnessFallback::flag_endless_spin(std::span<const Move> moves) {
  const Task& spinner = *std::ranges::min(moves, {}, [](Move move) { return move.task->birth; }).task;
  runtime_->flag(property::livelock, [&](Tracer& names) {
    runtime_->trace_waiting();
    return names.of(spinner) + " spins for ever at " + names.place_of(spinner) +
           ", and no task that can move changes what it sees";
  });
  // The counterexample needs only the decisions up to the last progress. A replay goes on from there by itself.
  runtime_->log_.backdate(property::livelock, last_progress_);
}

Pick FairnessFallback::finish_run(std::span<const Move> moves) {
  runtime_->setup_.spins = SpinPolicy::take_over;
  take_over_after_ = 0;
  return pick(moves);
}

}  // namespace eggshell::detail
