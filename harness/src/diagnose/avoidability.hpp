#pragma once

#include "base/patience.hpp"
#include "diagnose/branching.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Says whether a failure can still be avoided after a prefix of its schedule. A way out is a run that ends without the
/// failure, or a fair cycle without it. For a liveness property, it is a run that grants the starving request.
class AvoidabilityCheck {
 public:
  /// Thrown when the test hangs, or there is no time left.
  struct GivesUp {};

  /// `victim` is the starving request, for a liveness property. The worker and the counterexample must outlive this.
  AvoidabilityCheck(Worker& worker, const Counterexample& counterexample, std::optional<RequestId> victim)
      : worker_(&worker), counterexample_(&counterexample), victim_(victim) {}

  /// `true` is always backed by a real run. `false` is certain only while `is_exact()`, which needs the whole graph
  /// from the branch. Otherwise it means that sampling found no way out. Throws GivesUp.
  bool has_way_out(BranchPoint branch);
  [[nodiscard]] bool is_exact() const { return is_exact_; }

  /// Makes one run under the counterexample's rules, and leaves it standing until `Worker::end_run`. Throws GivesUp.
  RunEnd run(Strategy& strategy, RunSetup setup);
  /// Whether the last run has granted the victim since the branch.
  [[nodiscard]] bool has_granted_victim() const;

 private:
  /// Returns no value if the graph cannot be trusted or takes too long.
  std::optional<bool> search_graph(BranchPoint branch);
  bool sample(BranchPoint branch);

  Worker* worker_;
  const Counterexample* counterexample_;
  std::optional<RequestId> victim_;
  bool is_exact_ = true;
  std::chrono::nanoseconds start_ = UnqueuedClock::now();
};

}  // namespace eggshell::detail
