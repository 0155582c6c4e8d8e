#pragma once

// Schedules in a form that the shrinker can edit freely, and a strategy that follows them as well as it can.

#include "model/schedule.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// One step of a plan, with the answers to its choices.
struct PlannedStep {
  Key task = Key::none;  ///< None for the start of the test.
  MoveKind kind = MoveKind::run;
  OpKind operation = OpKind::unknown;
  std::vector<std::uint32_t> answers = {};
};

/// A schedule that the program need not be able to follow exactly. Its first element stands for the start of the test.
using Plan = std::vector<PlannedStep>;

Plan plan_of(const Schedule& schedule);

/// What the shrinker minimises. The members are compared in this order.
struct Cost {
  std::uint32_t stale_accesses = 0;
  std::uint32_t preemptions = 0;
  std::uint32_t steps = 0;
  std::uint64_t answers = 0;  ///< Their sum.

  auto operator<=>(const Cost&) const = default;
};

/// Follows a plan, and skips the planned steps that cannot be made. After the last one, each task runs for as long as
/// it can. The plan must outlive it.
class LooseFollower final : public Strategy {
 public:
  /// The run is ended after `most_steps`.
  LooseFollower(const Plan& plan, std::uint32_t most_steps) : plan_(&plan), most_steps_(most_steps) {}

  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;

  [[nodiscard]] Cost cost() const { return cost_; }

 private:
  [[nodiscard]] std::size_t pick_unplanned(std::span<const Move> moves) const;

  const Plan* plan_;
  std::uint32_t most_steps_;
  std::size_t next_ = 1;
  std::span<const std::uint32_t> answers_ = plan_->front().answers;
  const Task* last_ = nullptr;
  Cost cost_;
};

}  // namespace eggshell::detail
