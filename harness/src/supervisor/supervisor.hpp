#pragma once

#include "supervisor/limits.hpp"
#include "supervisor/worker.hpp"

namespace eggshell::detail {

/// One search, as the supervisor sees it.
struct Campaign {
  /// Runs in each worker.
  std::function<Conclusion(Worker&)> search;
  unsigned jobs = 1;
  /// For sampling. Its runs are independent and numbered, so a worker that dies can be followed by one that goes on.
  std::optional<RunNumber> first_run = {};
};

/// All that the searches of one `check` have brought in.
struct Harvest {
  std::vector<Sighting> sightings;
  Conclusion conclusion;
  Facts facts;
  Goals goals{};
  std::vector<Tally> tallies;
  /// Runs in which locks were taken in a circular order.
  std::vector<Finding> lock_cycles;
  progress covered;
};

/// Forks the workers and watches them. A worker that crashes or hangs in a run leaves that run's schedule as a finding.
void supervise(const std::function<void()>& test, const options& settings, const Campaign& campaign, Limits& limits,
               Harvest& harvest);

}  // namespace eggshell::detail
