#pragma once

// A short sampling search for more failures like a known one, in a program whose memory orders or memory model have
// been changed. Half of its runs stay near a schedule that has failed, since a rare failure is most likely to recur
// there.

#include "diagnose/plan.hpp"
#include "replay/crash_handler.hpp"
#include "search/sampling/sampler.hpp"

namespace eggshell::detail {

/// A schedule that has failed under some memory orders.
struct FailingPlan {
  static FailingPlan of(const Counterexample& counterexample) {
    return {plan_of(counterexample.schedule), counterexample.rules.extensions.contains(Extension::weak_memory)};
  }

  Plan plan;
  bool chooses_stores = false;
};

/// It makes its runs in this process, so construct it in a forked one. All its costs are counted in units: a run uses
/// one, and more if it is long or crashes.
class FailureSearch {
 public:
  /// Whether the failure shows in a finite run, and shows again each time.
  static bool suits(const Counterexample& counterexample);

  /// It looks for failures of the same kind as `known`. `test` and `orders`, which may be null, must outlive it.
  FailureSearch(const std::function<void()>& test, const Counterexample& known, memory_model model,
                OrderOverrides* orders, std::uint64_t budget);

  /// Follows the plan once, as well as it can.
  bool fails_under(const FailingPlan& failing);
  /// Follows each of the plans that have failed so far, and then samples for `units`.
  bool finds_failure(std::uint64_t units);

  /// The plan of the failure that `finds_failure` last found.
  [[nodiscard]] const FailingPlan& last_plan() const { return plans_.front(); }
  /// The last run that failed. There must have been one.
  [[nodiscard]] const Counterexample& last_failure() const { return last_failure_; }
  /// How many runs the last call of `finds_failure` made to their end or to the limit on their length.
  [[nodiscard]] std::uint64_t runs() const { return runs_; }
  /// How many of those came to their end.
  [[nodiscard]] std::uint64_t finished_runs() const { return finished_runs_; }
  /// Once this is true no run is made, so the absence of a failure means nothing.
  [[nodiscard]] bool is_spent() const { return budget_ == 0; }

 private:
  bool fails_in_run(Strategy& strategy);
  bool fails_in_sample();

  Counterexample last_failure_;
  RunSetup setup_;
  Mapping memory_{sizeof(Journal)};
  Runtime runtime_;
  CrashHandler crash_handler_{runtime_, std::nullopt};
  std::vector<FailingPlan> plans_;  ///< The one that failed last comes first.
  std::vector<std::unique_ptr<Sampler>> samplers_;
  Profile profile_;
  std::uint32_t most_steps_;
  std::uint64_t budget_;
  std::uint64_t samples_ = 0;
  std::uint64_t finished_runs_ = 0;
  std::uint64_t runs_ = 0;
};

}  // namespace eggshell::detail
