#pragma once

#include "model/selection.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Looks at each run as it ends, and sends the first violation of each property.
class ViolationReporter {
 public:
  ViolationReporter(Worker& worker, const options& settings)
      : worker_(&worker), settings_(&settings), sought_(reportable(settings)) {}

  /// The violations at which a run should stop, for `RunSetup::stop_on`.
  [[nodiscard]] property_set stop_on() const { return settings_->keep_going ? property_set{} : sought_; }
  /// Call this before the run is torn down. Returns whether the search goes on.
  bool inspect(RunEnd ending) {
    return (ending == RunEnd::finished && worker_->runtime().violations().empty()) || inspect_closely(ending);
  }
  /// Why the last run rules out a verdict, or an empty string.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  bool inspect_closely(RunEnd ending);

  Worker* worker_;
  const options* settings_;
  property_set sought_;
  std::string refusal_;
};

}  // namespace eggshell::detail
