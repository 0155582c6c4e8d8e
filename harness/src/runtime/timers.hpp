#pragma once

// Virtual time. The clock does not follow real time. It jumps to a timer when the strategy picks that timer's move.
//
// A timer is short if its span is below the threshold of the `timer_rule`, and long otherwise. A short timer may fire
// while tasks can still move. A long one waits for idleness, that is, until no task can move. This file keeps the
// timers, and timer_rules.cpp has the exceptions to that rule.

#include <array>
#include <bitset>
#include <eggshell/options.hpp>
#include <vector>

#include "runtime/strategy.hpp"

namespace eggshell::detail {

struct TimeLimit;
using Nanoseconds = std::chrono::nanoseconds;

/// A moment on the virtual clock, and whether the clock may go there while tasks can still move.
struct Alarm {
  Nanoseconds due;
  bool any_time;
  /// Tells an alarm that was set afresh from one that is waited for again. It is zero for a fixed deadline.
  std::uint32_t serial = 0;
};

/// A set of timers. Each task has one member for its timeout, and one for its abort deadlines.
using TimerSet = std::bitset<64>;

/// What the graph search must know about the timers that cannot fire while tasks can move.
struct TimerActivity {
  TimerSet renewed;    ///< Set afresh or fired since the last time that this was asked for.
  TimerSet pending;    ///< Still running.
  TimerSet held_back;  ///< Next to fire, and waiting for the tasks to become idle.
};

/// What a run does about short timers that fire while a task could move, and so add up to a long delay of that task.
enum class SleepPolicy : std::uint8_t {
  limited,    ///< Together they stay below the threshold of the timer rule.
  unlimited,  ///< They may add up. The run then has `Rules::has_overlong_sleeps`.
  in_state,   ///< As `limited`, and their sum is part of the state.
};

/// The virtual clock and everything that waits for it.
class Timers {
 public:
  explicit Timers(timer_rule rule) : rule_(rule) {}

  /// No test can wait this long, so a later alarm stands for "never".
  static constexpr Nanoseconds horizon = std::chrono::years(50);

  void reset(SleepPolicy sleeps);
  [[nodiscard]] Nanoseconds now() const { return now_; }
  /// An alarm at `span` from now. A negative span counts as zero, and an overflow as the latest possible time.
  [[nodiscard]] Alarm after(Nanoseconds span);
  [[nodiscard]] Alarm for_limit(const TimeLimit& patience);
  /// For a clock that ticks as it is read.
  void advance(Nanoseconds span) { now_ = after(span).due; }
  [[nodiscard]] bool empty() const { return timers_.empty(); }

  /// Starts a timer for the deadline of `scope` or, if that is null, for the timeout of the task's pending operation.
  /// With no alarm it may fire at any moment.
  void start(Task& task, AbortScope* scope, std::optional<Alarm> alarm);
  void cancel(const Task& task, const AbortScope* scope);
  /// Moves the clock to the timer, and removes it.
  void fire(const Task& task, const AbortScope* scope);

  /// The earliest alarm. Of several that are due at one moment, it describes the one that is hardest to fire.
  struct Next {
    Nanoseconds left = Nanoseconds::max();
    bool is_long = false;     ///< The timer rule makes it wait for idleness.
    bool is_timeout = false;  ///< It is long, and ends a wait for something else. Otherwise it ends a sleep.
    std::uint32_t rounds_waited = std::numeric_limits<std::uint32_t>::max();
  };
  [[nodiscard]] Next next() const;

  /// Appends a move for each timer that is due, and for the next ones if the clock may move.
  void offer(std::vector<Move>& moves, bool clock_may_move);
  /// Appends a move for each timer, whatever its deadline.
  void offer_all(std::vector<Move>& moves);
  /// Whether the task has a timeout that the timer rule makes wait for idleness.
  [[nodiscard]] bool has_long_timeout(const Task& task) const;
  /// When the task's pending operation times out, if it can.
  [[nodiscard]] std::optional<Nanoseconds> timeout_of(const Task& task) const;

  // A round ends when every task that can move has moved. Rounds measure how long tasks have been kept busy.

  static constexpr Nanoseconds round_length = std::chrono::milliseconds(1);
  [[nodiscard]] std::uint32_t round() const { return round_; }
  void end_round();
  /// Call this before each decision, with the tasks that can move.
  void note_ready(std::span<const Move> ready);
  /// Whether short timers have fired while some task could move, and the tasks have not caught up since.
  [[nodiscard]] bool has_delayed_tasks() const { return delay_ != Nanoseconds::zero(); }
  /// Whether the clock can move this far before the tasks have been delayed for as long as a long timer takes.
  [[nodiscard]] bool can_delay_tasks_by(Nanoseconds span) const;
  [[nodiscard]] bool has_overlong_sleeps() const { return has_overlong_sleeps_; }
  /// Notes that the next timers must wait for idleness.
  void note_held_back();
  [[nodiscard]] TimerActivity take_activity() { return is_in_use_ ? collect_activity() : TimerActivity{}; }
  /// The members of a `TimerSet` that stand for timeouts, which a fair scheduler must fire in the end.
  static constexpr TimerSet timeouts{0x5555555555555555};
  /// Whether two tasks have had to share a member of `TimerSet`.
  [[nodiscard]] bool has_too_many_owners() const { return has_too_many_owners_; }

  /// Appends the earliest timeout among the tasks that do not seem to spin, even if other timers come before it.
  void offer_next_fresh(std::vector<Move>& moves) const;
  /// Whether the move is on offer only because no task can move.
  [[nodiscard]] bool needs_idleness(Move move) const;
  /// The task's deadlines that the last `offer` allowed, from the innermost outwards.
  [[nodiscard]] std::vector<AbortScope*> offered_scopes(const Task& task) const;

  /// Notes an alarm that a task keeps between two waits, as in a timed wait with a predicate. It is part of the state,
  /// though it cannot fire.
  void hold(const Task& task, Alarm alarm);
  /// The task's latest held alarm. It must have one.
  [[nodiscard]] Alarm held_by(const Task& task) const;
  void drop_held(const Task& task);

  /// Set by every use, for whoever follows what steps depend on.
  bool was_used = false;

  /// The timers' part of the state. Times are relative to now, so that a loop that sleeps comes back to the same state.
  [[nodiscard]] Digest digest() const;
  /// Calls `use` for each term of that digest, with the task that it belongs to.
  void for_each_term(const Callback<void(const Task&, Digest)>& use) const;

 private:
  struct Timer {
    Task* task;
    AbortScope* scope;
    std::optional<Alarm> alarm;
    std::uint32_t first_round = 0;
    bool offered = false;
    bool needs_idleness = false;
  };

  void offer(std::vector<Move>& moves, Timer& timer) const;
  [[nodiscard]] const Alarm* timeout_alarm(const Task& task) const;
  [[nodiscard]] bool can_be_held_back(const Alarm& alarm) const {
    return !alarm.any_time || sleeps_ == SleepPolicy::in_state;
  }
  std::size_t member_for(const Task& task, const AbortScope* scope);
  void note_start(const Task& task, const AbortScope* scope, const Alarm& alarm);
  void move_clock(const Task& task, const Alarm& alarm);
  TimerActivity collect_activity();

  timer_rule rule_;
  Nanoseconds now_{};
  std::uint32_t round_ = 1;
  SleepPolicy sleeps_ = SleepPolicy::limited;
  /// How far short timers have moved the clock while a task could move, less `round_length` for each round since.
  Nanoseconds delay_{};
  const Task* early_waker_ = nullptr;  ///< The task whose timer last added to `delay_`.
  bool is_idle_ = true;
  bool has_overlong_sleeps_ = false;
  bool is_in_use_ = false;
  bool has_too_many_owners_ = false;
  std::uint32_t serial_ = 0;
  std::array<std::uint32_t, TimerSet().size()> latest_serials_{};
  TimerActivity activity_;
  std::vector<Timer> timers_;
  std::vector<std::pair<const Task*, Alarm>> held_;
};

}  // namespace eggshell::detail
