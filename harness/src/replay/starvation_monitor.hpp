#pragma once

#include <set>

#include "replay/follower.hpp"

namespace eggshell::detail {

/// Wraps the replay of a cycle, and flags starvation if a request waits through every round and no task is held back.
class StarvationMonitor final : public Strategy {
 public:
  StarvationMonitor(Runtime& runtime, Follower& follower) : runtime_(&runtime), follower_(&follower) {}

  void begin_run() override { runtime_->observer().records_events = true; }
  std::optional<std::size_t> pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override { return follower_->choose(choice); }

 private:
  void read_events();
  void judge();

  Runtime* runtime_;
  Follower* follower_;
  bool in_cycle_ = false;
  std::vector<RequestId> waiting_;  ///< Within the cycle: since before it.
  std::set<ActorId> held_back_;     ///< Able to move all through the cycle, and never moved.
};

}  // namespace eggshell::detail
