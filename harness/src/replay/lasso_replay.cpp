#include "replay/lasso_replay.hpp"

#include "base/text.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_passers_named = 4;

Counterexample listed_part_of(Counterexample counterexample) {
  if (counterexample.rules.extensions.contains(Extension::cycle_table))
    counterexample.schedule.decisions.resize(*std::exchange(counterexample.cycle_start, std::nullopt));
  return counterexample;
}

}  // namespace

LassoReplay::LassoReplay(Runtime& runtime, const Counterexample& counterexample)
    : runtime_(&runtime),
      counterexample_(&counterexample),
      listed_(listed_part_of(counterexample)),
      follower_(runtime, listed_),
      keys_(counterexample.schedule.keys()),
      watch_(runtime, counterexample.kind),
      next_entry_(counterexample.cycle_start.value_or(0)) {}

// The search has ruled out that the victim's pauses are returns from its call, with knowledge that one run does not
// have. So here a pause counts as a retry within the same call.
void LassoReplay::begin_run() { runtime_->track_calls().after_pause = CallTracker::AfterPause::retry; }

Pick LassoReplay::pick(std::span<const Move> moves) {
  if (!is_in_cycle()) return follower_.pick(moves);
  Tracer& names = *runtime_->tracer();
  watch_.note_moves(moves);
  const bool was_shown = !names.muted;
  if (was_shown) note_shown_step(names);
  const std::size_t made = runtime_->journal().length - *counterexample_->cycle_start;
  if (has_table() ? made >= decisions_to_confirm_a_cycle : !follower_.has_answers_left()) {
    flag_starvation();
    return std::nullopt;
  }
  const Pick picked = has_table() ? pick_from_table(moves) : follower_.pick(moves);
  if (was_shown && names.muted) runtime_->trace_waiting();
  if (picked) watch_.note_pick(moves[*picked]);
  return picked;
}

std::optional<std::uint32_t> LassoReplay::choose(Choice choice) {
  return has_table() && is_in_cycle() ? table_.answer(choice) : follower_.choose(choice);
}

// The trace shows the steps up to the first situation that has come up before.
Pick LassoReplay::pick_from_table(std::span<const Move> moves) {
  Tracer& names = *runtime_->tracer();
  const std::vector<Decision>& decisions = counterexample_->schedule.decisions;
  if (!names.record.cycle_start) names.begin_cycle();
  std::optional<Move>& entry = table_.entry(*runtime_, watch_);
  names.muted = names.muted || entry.has_value();
  if (!entry && next_entry_ == decisions.size()) return std::nullopt;
  const auto found = entry ? std::ranges::find(moves, *entry) : std::ranges::find_if(moves, [&](Move move) {
    const Decision wanted = decisions[next_entry_];
    return move.kind == wanted.kind && move.task->key == keys_[wanted.value] &&
           move.task->pending->kind == wanted.operation;
  });
  if (found == moves.end()) return std::nullopt;
  if (!std::exchange(entry, *found)) ++next_entry_;
  return found - moves.begin();
}

void LassoReplay::note_shown_step(Tracer& names) {
  const CallTracker& calls = *runtime_->calls();
  for (const Task* task : runtime_->live_tasks()) {
    const CallId before = std::exchange(calls_[task], calls.call_of(*task));
    if (before != CallId::none && before != calls.call_of(*task)) returns_.push_back({task, names.steps_taken()});
    // The wait that says most about a victim is one that blocks it, and is not for a mutex.
    const bool is_new = !waits_.contains(task);
    Wait& wait = waits_[task];
    if (is_new || (!task->is_ready() && wait.is_for_a_mutex)) {
      wait = {calls.function_of(*task), names.situation_of(*task),
              task->is_ready() || task->pending->kind == OpKind::lock};
    }
  }
}

void LassoReplay::flag_starvation() {
  std::vector<const Task*> victims = watch_.victims();
  if (victims.empty() || !watch_.is_fair()) return;
  runtime_->flag(counterexample_->kind, [&](Tracer& names) {
    std::vector<std::string> clauses;
    for (const Task* victim : victims) {
      const Wait& wait = waits_[victim];
      clauses.push_back(
          names.of(*victim) +
          (wait.function.empty() ? " waits for ever: it " : " never returns from " + wait.function + ", where it ") +
          wait.situation);
    }
    explain(names, *victims.front());
    return joined(clauses, "; and ");
  });
}

void LassoReplay::explain(Tracer& names, const Task& victim) const {
  std::vector<std::string>& causes = names.record.causes;
  if (!counterexample_->rules.requests.empty() && !returns_.empty()) {
    std::vector<std::string> passers;
    for (const auto [task, step] : returns_) {
      names.record.steps[step].remark = names.of(*task) + " is served, and " + names.of(victim) + " still waits";
      if (passers.size() < most_passers_named)
        passers.push_back(names.of(*task) + " (step " + std::to_string(step) + ')');
    }
    if (returns_.size() > passers.size()) passers.push_back(counted(returns_.size() - passers.size(), "more call"));
    causes.push_back("Each time round, " + names.of(victim) + " is passed by " + joined(passers, " and ") + '.');
  }
  if (has_table())
    causes.emplace_back("The rounds differ, because the program's path depends on its data. One is shown.");
  causes.push_back("The program itself went round for " + grouped(decisions_to_confirm_a_cycle, "step") +
                   ". The cycle assumes " + std::string(fairness_of(counterexample_->kind)) + ": " +
                   (counterexample_->kind == property::starvation
                        ? "every thread that stays able to move does move"
                        : "every thread that is able to move again and again does move") +
                   ". A sleep may last longer than it was meant to.");
}

}  // namespace eggshell::detail
