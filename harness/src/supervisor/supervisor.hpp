#pragma once

#include "supervisor/limits.hpp"
#include "supervisor/worker.hpp"

namespace eggshell::detail {

/// One search, as the supervisor sees it.
struct Campaign {
  /// Runs in each worker.
  std::function<Conclusion(Worker&)> search;
  Rules rules;
  unsigned jobs = 1;
  /// The runs are independent and numbered, so a worker that dies can be followed by one that goes on from there.
  bool samples = false;
};

/// All that the searches of one `check` have brought in.
struct Harvest {
  std::vector<Sighting> sightings;
  Conclusion conclusion;
  Facts facts;
  progress covered;
};

/// Forks the workers and watches them. A worker that crashes or hangs in a run leaves that run's schedule as a finding.
void supervise(const std::function<void()>& test, const options& settings, const Campaign& campaign, Limits& limits,
               Harvest& harvest);

}  // namespace eggshell::detail
