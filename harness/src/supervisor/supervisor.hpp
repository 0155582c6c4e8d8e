#pragma once

#include "supervisor/limits.hpp"
#include "supervisor/worker.hpp"

namespace eggshell::detail {

/// A case that the test is meant to reach.
struct Aim {
  std::string place;
  std::string words;
  bool is_reached = false;
};

/// All that the searches of one `check` have brought in.
struct Harvest {
  std::vector<Sighting> sightings;
  Conclusion conclusion;
  Facts facts;
  std::vector<Aim> aims;
  std::vector<Tally> tallies;
  /// Runs in which locks were taken in a circular order.
  std::vector<Finding> lock_cycles;
  progress covered;
  /// The most decisions of a run that was cut short.
  std::uint64_t longest_run = 0;
  /// One for each lane of the last search.
  std::vector<Bookmark> bookmarks;
  std::vector<Detour> detours;
};

/// One search, as the supervisor sees it.
struct Campaign {
  /// Runs in each worker.
  std::function<Conclusion(Worker&)> search;
  /// There is a worker for each of its jobs.
  Lane lanes = {};
  /// For sampling. Its runs are independent and numbered, so a worker that dies can be followed by one that goes on.
  std::optional<RunNumber> first_run = {};
  /// If it is set, the search goes on from the harvest's bookmarks, and gives this the harvest now and then.
  std::function<void(const Harvest&)> keep_place = {};
};

/// Forks the workers and watches them. A worker that crashes or hangs in a run leaves that run's schedule as a finding.
void supervise(const std::function<void()>& test, const options& settings, const Campaign& campaign, Limits& limits,
               Harvest& harvest);

}  // namespace eggshell::detail
