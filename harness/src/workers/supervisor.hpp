#pragma once

// Worker processes and their supervision. A test may have globals, crash or hang, so every search runs in forked
// workers, and the calling process only watches them. The supervisor (this file) starts a `Worker` (worker.hpp) for
// each partition of a search (partition.hpp), enforces the budgets (limits.hpp) and merges the results. child.hpp wraps
// fork and the pipe, and confirm.hpp replays a counterexample in a fresh process.
//
// Invariants:
// - A worker writes its journal in shared memory, so one that crashes or hangs still leaves the schedule of its last
//   run.
// - A worker sends a run's counterexamples before it tears the run down, because the teardown may crash.
// - Partitions do not communicate. After a failure the runs with lower numbers are still made, so the first failure
//   does not depend on which worker was fastest.
//
// Read this file first, and then worker.hpp.

#include "workers/limits.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// A case that the test is meant to reach.
struct CoverageGoal {
  std::string place;  ///< Identifies it across workers.
  std::string words;  ///< Describes it in a report.
  bool is_reached = false;
};

/// The results that the searches of one `check` have accumulated.
struct SearchResults {
  /// Does nothing if an earlier run has shown the same race.
  void add(FoundRace race);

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
  /// One for each partition of the last search.
  std::vector<ResumePoint> resume_points;
  std::vector<SharedPiece> detours;
  /// One for each pair of source lines, in the order of their runs.
  std::vector<FoundRace> races;
};

/// One search, as the supervisor sees it.
struct SearchJob {
  /// Runs in each worker.
  std::function<SearchOutcome(Worker&)> search;
  /// Describes the partitions. One worker is started for each of its `jobs`.
  WorkPartition partitions = {};
  /// Set only for sampling. Its runs are independent and numbered, so a worker that dies can be replaced by one that
  /// goes on with the next run.
  std::optional<RunNumber> first_run = {};
  /// For checkpoints. If it is set, the search starts from the resume points in the results. It is called with the
  /// results so far from time to time, and once at the end.
  std::function<void(const SearchResults&)> keep_place = {};
};

/// Whether the first data race ends the search, as any other failure does.
bool stops_at_a_race(const options& settings);

/// Forks the workers, watches them until all have ended, and adds what they found to `results`. If a worker crashes or
/// hangs in a run, that run's schedule becomes a counterexample. If a worker is killed from outside or dies between
/// runs, the reason is left in `results.conclusion.refusal`.
void supervise(const std::function<void()>& test, const options& settings, const SearchJob& job_to_run, Limits& limits,
               SearchResults& results);

}  // namespace eggshell::detail
