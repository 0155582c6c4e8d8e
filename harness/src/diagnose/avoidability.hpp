#pragma once

#include "base/patience.hpp"
#include "diagnose/branching.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Says whether a failure can still be avoided from a place beside its schedule: by an end, by a fair loop, or for a
/// starvation by a grant to its victim.
class AvoidabilityCheck {
 public:
  /// Thrown when the test hangs, or there is no time left.
  struct GivesUp {};

  /// The victim is for a liveness property.
  AvoidabilityCheck(Worker& worker, const Counterexample& counterexample, std::optional<RequestId> victim)
      : worker_(&worker), counterexample_(&counterexample), victim_(victim) {}

  /// A way out is always real. That there is none is exact only if the whole graph from there could be built.
  bool has_way_out(Branch branch);
  [[nodiscard]] bool is_exact() const { return is_exact_; }

  /// The run stands until `Worker::end_run`.
  RunEnd run(Strategy& strategy, RunSetup setup);
  /// Since the branch.
  [[nodiscard]] bool has_granted_victim() const;

 private:
  std::optional<bool> search_graph(Branch branch);
  bool sample(Branch branch);

  Worker* worker_;
  const Counterexample* counterexample_;
  std::optional<RequestId> victim_;
  bool is_exact_ = true;
  std::chrono::nanoseconds start_ = UnqueuedClock::now();
};

}  // namespace eggshell::detail
