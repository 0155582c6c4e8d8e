#pragma once

#include <eggshell/options.hpp>
#include <vector>

#include "runtime/strategy.hpp"

namespace eggshell::detail {

using Nanoseconds = std::chrono::nanoseconds;

/// A moment on the virtual clock, and whether the clock may go there while tasks can still move.
struct Alarm {
  Nanoseconds due;
  bool any_time;
};

/// The virtual clock and everything that waits for it.
class Timers {
 public:
  explicit Timers(timer_rule rule) : rule_(rule) {}

  void reset();
  [[nodiscard]] Nanoseconds now() const { return now_; }
  [[nodiscard]] Alarm after(Nanoseconds span);
  /// For a clock that ticks as it is read.
  void advance(Nanoseconds span) { now_ = after(span).due; }
  [[nodiscard]] bool empty() const { return timers_.empty(); }

  /// With no scope it is the timeout of the task's pending operation. With no alarm it may fire at any moment.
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
  /// No task can move, so none has been held back while time passed.
  void note_idleness() { held_back_since_ = Nanoseconds::max(); }
  /// Whether the clock can move this far before a task has been held back for as long as a long timer takes.
  [[nodiscard]] bool can_hold_tasks_back_for(Nanoseconds span);

  /// Appends the earliest timeout of a task that is not weary, even if it is not the next.
  void offer_next_fresh(std::vector<Move>& moves) const;
  /// Whether the move is on offer only because no task can move.
  [[nodiscard]] bool needs_idleness(Move move) const;
  /// The task's deadlines that the last `offer` allowed, from the innermost outwards.
  [[nodiscard]] std::vector<AbortScope*> offered_scopes(const Task& task) const;

  /// An alarm that a task keeps between two waits is part of the state, though it cannot fire.
  void hold(const Task& task, Alarm alarm) { held_.emplace_back(&task, alarm); }
  void drop_held(const Task& task);

  /// Set by every use, for whoever follows what steps depend on.
  bool was_used = false;

  /// Relative to now, so that a loop that sleeps comes back to the same state.
  [[nodiscard]] Digest digest() const;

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

  timer_rule rule_;
  Nanoseconds now_{};
  std::uint32_t round_ = 1;
  /// The time at which tasks became able to move, plus `round_length` for each round since. The maximum while idle.
  Nanoseconds held_back_since_ = Nanoseconds::max();
  std::vector<Timer> timers_;
  std::vector<std::pair<const Task*, Alarm>> held_;
};

}  // namespace eggshell::detail
