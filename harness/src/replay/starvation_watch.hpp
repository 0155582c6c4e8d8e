#pragma once

#include "runtime/runtime.hpp"
#include "runtime/state/call_tracker.hpp"

namespace eggshell::detail {

/// Judges the cycle of a lasso as the real program runs it: some task must stay in one request throughout, and the
/// schedule must be fair. The search and the replay share it, so they cannot disagree.
class StarvationWatch {
 public:
  /// `kind` is `starvation` or `strong_starvation`. The runtime must track calls.
  StarvationWatch(const Runtime& runtime, property kind) : runtime_(&runtime), kind_(kind) {}

  /// Call both at every pick of the cycle, in this order.
  void note_moves(std::span<const Move> moves);
  void note_pick(Move move);

  /// The tasks that have been in one request since the cycle began.
  [[nodiscard]] std::vector<const Task*> victims() const;
  [[nodiscard]] bool is_victim(const Task& task) const;
  /// Whether no task has had to wait long for a turn that fairness owes it.
  [[nodiscard]] bool is_fair() const { return is_fair_; }
  /// The task whose turn it is, among those that are owed one. They take turns in the order of their births.
  [[nodiscard]] const Task& due() const { return *due_; }

 private:
  struct Waiter {
    const Task* task;
    CallId call;
    std::optional<Nanoseconds> deadline = {};
    std::uint32_t deadline_since = 0;
  };
  struct OwedTurn {
    std::uint32_t since = 0;  ///< Zero if no turn is owed.
    std::uint32_t last_able = 0;
  };

  const Runtime* runtime_;
  property kind_;
  std::uint32_t picks_ = 0;
  std::vector<Waiter> waiting_;
  std::vector<OwedTurn> owed_turns_;  ///< By birth.
  std::uint32_t next_birth_ = 0;
  const Task* due_ = nullptr;
  bool is_fair_ = true;
};

}  // namespace eggshell::detail
