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

  /// Appends a move for each timer that may fire now. `idle` says that no task can move.
  void offer(std::vector<Move>& moves, bool idle);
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
    bool offered = false;
    bool needs_idleness = false;
  };

  timer_rule rule_;
  Nanoseconds now_{};
  std::vector<Timer> timers_;
  std::vector<std::pair<const Task*, Alarm>> held_;
};

}  // namespace eggshell::detail
