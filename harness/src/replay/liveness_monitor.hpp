#pragma once

#include <set>

#include "replay/follower.hpp"

namespace eggshell::detail {

/// Wraps the replay of a cycle, and flags `kind` if something waits through every round, and the rounds are as fair as
/// that property demands. That a terminal set has no way out rests on the graph: no one run can show it.
class LivenessMonitor final : public Strategy {
 public:
  LivenessMonitor(Runtime& runtime, Follower& follower, property kind)
      : runtime_(&runtime), follower_(&follower), kind_(kind) {}

  void begin_run() override { runtime_->observer().records_events = true; }
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override { return follower_->choose(choice); }

  /// Once the violation is flagged: what waits for ever.
  [[nodiscard]] const std::vector<RequestId>& victims() const { return waiting_; }

 private:
  void read_events();
  void note_who_can_move(std::span<const Move> moves);
  [[nodiscard]] bool is_fair() const;
  [[nodiscard]] std::string summary() const;
  void name_those_who_pass(Tracer& tracer) const;

  Runtime* runtime_;
  Follower* follower_;
  property kind_;
  bool in_cycle_ = false;
  bool broke_ranks_ = false;
  std::vector<RequestId> waiting_;   ///< The requests that wait. In the cycle: those that have waited since before it.
  std::vector<RequestId> happened_;  ///< The events in the cycle.
  std::vector<std::pair<RequestId, std::size_t>> grants_;  ///< In the first round, with their steps.
  std::set<TaskId> owed_;                                  ///< Fairness says that these must move in the cycle.
  std::set<TaskId> moved_;
};

}  // namespace eggshell::detail
