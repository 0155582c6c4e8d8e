#pragma once

#include "model/selection.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Looks at each run as it ends, and sends the first violation of each property.
class ViolationReporter {
 public:
  ViolationReporter(Worker& worker, const options& settings)
      : worker_(&worker), settings_(&settings), sought_(reportable(settings)) {}

  [[nodiscard]] property_set stop_on() const { return settings_->keep_going ? property_set{} : sought_; }
  /// Returns whether the search goes on.
  bool inspect(RunEnd ending) {
    return (ending == RunEnd::finished && worker_->runtime().violations().empty()) || inspect_closely(ending);
  }
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  bool inspect_closely(RunEnd ending);

  Worker* worker_;
  const options* settings_;
  property_set sought_;
  std::string refusal_;
};

}  // namespace eggshell::detail
