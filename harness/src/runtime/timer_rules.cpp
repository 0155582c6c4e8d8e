// When the clock may move to the next timer although some task could still run.
//
// A short timer stands for a race that can go either way. A long one stands for "everything else has had its time", so
// it waits for idleness. Beside tasks that are always busy there is no idleness, and fair rounds take its place: a
// round in which every task that can move has moved counts as a millisecond.

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

/// After so many steps in which no task has done anything new, tasks that seem to spin hold no timer back.
constexpr std::uint32_t steps_before_idle = 100'000;

// A timeout that fires too early is a false alarm, and a sleep that ends early rarely is, so timeouts wait longer.
constexpr std::uint32_t fewest_rounds_of_a_sleep = 100;
constexpr std::uint32_t timeout_factor = 10;
constexpr std::uint32_t most_rounds = 30'000;
/// In a program that may be about to end, even a sleep waits this long for tasks that keep doing new things.
constexpr std::uint32_t rounds_of_a_sleep_beside_work = 300'000;

bool is_spinning(Move move) { return move.task->spin_detector.is_spinning(); }

std::int64_t fewest_rounds(const Timers::Next& next) {
  return fewest_rounds_of_a_sleep * (next.is_timeout ? std::int64_t{timeout_factor} : 1);
}

bool has_run_out(const Timers::Next& next) {
  const std::int64_t rounds = next.left / Timers::round_length * (next.is_timeout ? timeout_factor : 1);
  return next.rounds_waited >= std::clamp<std::int64_t>(rounds, fewest_rounds(next), most_rounds);
}

}  // namespace

// Tasks that only spin would hold a long timer back for ever, so they count as idle. Under a policy that can afford to
// wait, that guess is trusted only after many steps in which nothing new has happened.
bool Runtime::counts_as_idle() const {
  if (ready_.empty()) return true;
  const bool is_patient = setup_.spins == SpinPolicy::take_over || setup_.spins == SpinPolicy::watch;
  return !(is_patient && fairness_.quiet_steps() < steps_before_idle) &&
         std::ranges::all_of(ready_.moves(), is_spinning);
}

void Runtime::count_rounds() {
  timers_.note_ready(ready_.moves());
  const auto has_moved = [&](Move move) { return move.task->last_round == timers_.round(); };
  // A count of rounds is no part of a state.
  if (setup_.sleeps != SleepPolicy::in_state && !ready_.empty() && std::ranges::all_of(ready_.moves(), has_moved))
    timers_.end_round();
}

// Whether the earliest timers are on offer. The cases, in order:
// - No task can move, or the timer is short and does not delay the ready tasks too much.
// - The run is paced, so a long timer fires once it has waited for enough rounds.
// - The search tracks states, or replays such a search. Counts of rounds are no part of a state, so `LateTimers`
//   decides.
// - Otherwise the timer waits until the ready tasks count as idle or, beside an endless loop, for enough rounds.
bool Runtime::clock_may_move() {
  if (ready_.empty()) return true;
  const Timers::Next next = timers_.next();
  const bool is_paced = has(Extension::endless) || setup_.spins == SpinPolicy::watch;
  if (!next.is_long &&
      (timers_.can_delay_tasks_by(next.left) || (setup_.sleeps == SleepPolicy::unlimited && !is_paced)))
    return true;
  if (has(Extension::endless)) return next.is_long && has_run_out(next);
  if (is_paced) {
    return next.is_long && ((counts_as_idle() && next.rounds_waited >= fewest_rounds(next)) ||
                            (!next.is_timeout && next.rounds_waited >= rounds_of_a_sleep_beside_work));
  }
  if (state_.is_on() || (setup_.late_timers != nullptr && has(Extension::late_timers))) {
    if (next.left > Nanoseconds::zero()) timers_.note_held_back();
    return setup_.late_timers != nullptr && setup_.late_timers->may_fire() && applies(Extension::late_timers);
  }
  if (counts_as_idle()) return true;
  return setup_.paces_long_timers && has_endless_loop_ && next.is_long && has_run_out(next) &&
         applies(Extension::late_timers);
}

void Runtime::offer_timers() {
  moves_.assign(ready_.moves().begin(), ready_.moves().end());
  if (has(Extension::lasso_scheduling)) return timers_.offer_all(moves_);
  timers_.offer(moves_, clock_may_move());
  // A task that polls between short sleeps could take for ever to bring the clock to the timer that it waits for.
  if (fairness_.quiet_steps() >= steps_before_idle && !has(Extension::endless) &&
      std::ranges::all_of(moves_, is_spinning))
    timers_.offer_next_fresh(moves_);
}

}  // namespace eggshell::detail
