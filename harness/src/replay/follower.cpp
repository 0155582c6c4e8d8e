#include "replay/follower.hpp"

#include <algorithm>

namespace eggshell::detail {
namespace {

constexpr std::size_t min_rounds = 100;
/// A trace shows the end of a tail, and leaves out the rest.
constexpr std::size_t traced_decisions_of_a_tail = 300;

/// How many decisions a replay gives in all, with its tail or the repetitions of its cycle.
std::size_t length_with_rounds(const Counterexample& counterexample) {
  const std::size_t length = counterexample.schedule.decisions.size();
  if (!counterexample.cycle_start) return length + counterexample.tail_length;
  const std::size_t start = *counterexample.cycle_start;
  const std::size_t cycle = length - start;
  const std::size_t most = (Journal::max_decisions - 1 - start) / cycle;
  // The lasso search has run this many decisions and no more, and the program may behave differently afterwards.
  if (counterexample.rules.extensions.contains(Extension::lasso_scheduling))
    return start + std::max(cycle + 1, decisions_to_confirm_a_cycle);
  // The runtime detects a livelock by itself, so its cycle repeats for as long as the journal allows.
  const std::size_t rounds =
      counterexample.kind == property::livelock ? most : std::max(min_rounds, decisions_to_confirm_a_cycle / cycle);
  return start + cycle * std::min(rounds, most);
}

}  // namespace

Follower::Follower(Runtime& runtime, const Counterexample& counterexample)
    : runtime_(&runtime),
      counterexample_(&counterexample),
      keys_(counterexample.schedule.keys()),
      total_(length_with_rounds(counterexample)),
      tail_(counterexample.rules.tail_seed) {}

RunSetup Follower::setup() {
  const Rules& rules = counterexample_->rules;
  // A tail is drawn among the moves on offer, so the timers must be offered as they were in the search.
  const bool has_tail = rules.tail_seed != TailSeed::none;
  return {.extra_points = rules.extra_points,
          .spins = has_tail ? SpinPolicy::watch : SpinPolicy::leave,
          .is_replay = true,
          .sleeps = has_tail ? SleepPolicy::limited : SleepPolicy::unlimited,
          .late_timers = this};
}

// A late timer is on offer only where the schedule fires it. Elsewhere a fair cycle does not owe it a move.
bool Follower::may_fire() {
  const Decision* wanted = given_ < total_ ? next() : nullptr;
  return wanted != nullptr && (wanted->kind == MoveKind::timeout || wanted->kind == MoveKind::deadline);
}

bool Follower::takes_from_tail() {
  if (counterexample_->tail_length == 0 || given_ < counterexample_->schedule.decisions.size() || given_ == total_)
    return false;
  if (Tracer* tracer = runtime_->tracer())
    tracer->skip_decisions(total_ - given_ - std::min(total_ - given_, traced_decisions_of_a_tail));
  ++given_;
  return true;
}

const Decision* Follower::next() {
  const std::vector<Decision>& decisions = counterexample_->schedule.decisions;
  if (given_ == total_) return nullptr;
  if (!counterexample_->cycle_start) return &decisions[given_];
  const std::size_t start = *counterexample_->cycle_start;
  if (Tracer* tracer = runtime_->tracer()) {
    if (given_ == start) tracer->begin_cycle();
    tracer->muted = given_ >= decisions.size();
  }
  return &decisions[given_ < start ? given_ : start + (given_ - start) % (decisions.size() - start)];
}

void Follower::diverge(const std::string& how) { divergence_ = "at step " + std::to_string(steps_) + ", " + how; }

Pick Follower::pick(std::span<const Move> moves) {
  if (takes_from_tail()) return tail_.pick(moves);
  const Decision* wanted = next();
  // The schedule of a spin ends where the spin begins.
  if (wanted == nullptr && counterexample_->kind == property::livelock) return runtime_->fairness().finish_run(moves);
  if (wanted == nullptr) return std::nullopt;
  if (wanted->kind == MoveKind::choice) {
    diverge("the schedule has a choice that the program does not make");
    return std::nullopt;
  }
  ++steps_;
  const Key key = keys_[wanted->value];
  const auto found =
      std::ranges::find_if(moves, [&](Move move) { return move.task->key == key && move.kind == wanted->kind; });
  if (found != moves.end() &&
      (wanted->operation == OpKind::unknown || wanted->operation == found->task->pending->kind)) {
    ++given_;
    return found - moves.begin();
  }
  const auto tasks = runtime_->live_tasks();
  const auto task = std::ranges::find(tasks, key, &Task::key);
  const std::string planned = wanted->kind == MoveKind::run ? wording_of(wanted->operation).doing : "is woken";
  if (task == tasks.end()) {
    diverge("the schedule moves a task that has ended or has not been started");
  } else if (Tracer* tracer = runtime_->tracer()) {
    diverge("the schedule has \"" + tracer->of(**task) + ' ' + planned + "\", but it " + tracer->situation_of(**task));
  } else {
    diverge("the schedule has a move that the task cannot make");
  }
  return std::nullopt;
}

std::optional<std::uint32_t> Follower::choose(Choice choice) {
  if (takes_from_tail()) return tail_.choose(choice);
  const Decision* wanted = next();
  // The last step before a spin may still have a choice to make.
  if (wanted == nullptr)
    return counterexample_->kind == property::livelock && !counterexample_->cycle_start ? std::optional(0U)
                                                                                        : std::nullopt;
  if (wanted->kind != MoveKind::choice || wanted->value >= choice.count) {
    diverge("the program makes a choice among " + std::to_string(choice.count) + " that the schedule has no answer to");
    return std::nullopt;
  }
  ++given_;
  return wanted->value;
}

}  // namespace eggshell::detail
