#pragma once

#include "workers/limits.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// A case that the test is meant to reach.
struct CoverageGoal {
  std::string place;
  std::string words;
  bool is_reached = false;
};

/// All that the searches of one `check` have brought in.
struct SearchResults {
  std::vector<NumberedCounterexample> counterexamples;
  SearchOutcome conclusion;
  Facts facts;
  std::vector<CoverageGoal> coverage_goals;
  std::vector<Tally> tallies;
  /// Runs in which locks were taken in a circular order.
  std::vector<Counterexample> lock_cycles;
  progress covered;
  /// The most decisions of a run that was cut short.
  std::uint64_t longest_run = 0;
  /// One for each lane of the last search.
  std::vector<ResumePoint> resume_points;
  std::vector<SharedPiece> detours;
};

/// One search, as the supervisor sees it.
struct SearchJob {
  /// Runs in each worker.
  std::function<SearchOutcome(Worker&)> search;
  /// There is a worker for each of its jobs.
  WorkPartition partitions = {};
  /// For sampling. Its runs are independent and numbered, so a worker that dies can be followed by one that goes on.
  std::optional<RunNumber> first_run = {};
  /// If it is set, the search goes on from the harvest's bookmarks, and gives this the harvest now and then.
  std::function<void(const SearchResults&)> keep_place = {};
};

/// Forks the workers and watches them. A worker that crashes or hangs in a run leaves that run's schedule as a finding.
void supervise(const std::function<void()>& test, const options& settings, const SearchJob& job_to_run, Limits& limits,
               SearchResults& results);

}  // namespace eggshell::detail
