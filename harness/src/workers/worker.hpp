#pragma once

#include <atomic>
#include <eggshell/result.hpp>

#include "model/schedule.hpp"
#include "runtime/detectors/lock_order.hpp"
#include "runtime/runtime.hpp"
#include "workers/child.hpp"
#include "workers/partition.hpp"

namespace eggshell::detail {

/// A counterexample, and the number of the run that found it.
struct NumberedCounterexample {
  Counterexample counterexample;
  RunNumber run = RunNumber::first;
};

/// A data race, with a run up to its second access.
struct FoundRace {
  Counterexample counterexample;
  RaceSighting sighting;
  RunNumber run = RunNumber::first;
};

/// A result lists no more races than this.
inline constexpr std::size_t most_races = 16;
/// A search that a race has failed goes on for this many runs, to find the other races.
inline constexpr std::uint64_t runs_after_a_race = 200;

/// What a search concludes, apart from its counterexamples.
struct SearchOutcome {
  /// The search came to its end.
  bool complete = false;
  /// On the way it left out schedules, by a guess or a bound.
  bool pruned = false;
  std::string coverage = {};
  /// How far `coverage` goes. Of several partitions, the coverage of the one with the lowest reach is reported.
  std::uint64_t reach = unbounded;
  /// Why the search can have no clean verdict.
  std::string refusal = {};
  /// Answers that only a whole graph gives. A violation is sent as a counterexample as well.
  std::vector<judgement> answers = {};
  /// The worker has leaked too many stacks, and asks to be replaced by a fresh process that goes on from here.
  bool needs_restart = false;
  /// A sentence for the user, from a search that decides nothing.
  std::string advice = {};
};

/// What a worker sends to the supervisor. One member is set.
struct Message {
  std::optional<NumberedCounterexample> numbered = {};
  std::optional<SearchOutcome> conclusion = {};
  std::optional<Counterexample> lock_cycle = {};
  std::optional<ResumePoint> resume_point = {};
  std::optional<FoundRace> race = {};
};

/// Whether a worker is in the search's own code (`thinking`) or in the test's. It decides what a crash or a hang means.
enum class Activity : std::uint8_t { thinking, running, tearing_down };

/// A counter in shared memory that other processes may read at any time. It must have only one writer, because `add` is
/// not atomic.
class SharedCounter {
 public:
  [[nodiscard]] std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }
  void set(std::uint64_t value) { value_.store(value, std::memory_order_relaxed); }
  void add(std::uint64_t more) { set(get() + more); }

 private:
  std::atomic<std::uint64_t> value_;
};

/// The memory that a worker shares with the supervisor. It starts zeroed, and outlives the worker, so a replacement
/// goes on from it.
struct WorkerSharedState {
  std::atomic<bool> stop;
  std::atomic<bool> wants_resume_point;
  /// Runs with this number or a higher one need not be made, because an earlier run has failed.
  std::atomic<RunNumber> run_limit;
  std::atomic<Activity> activity;
  std::atomic<RunNumber> run;  ///< The number of the current run, or of the next.
  /// Tearing a run down has killed a worker, so its successors leak their runs instead.
  bool abandons_runs;
  SharedCounter states;
  SharedCounter runs;
  SharedCounter steps;
  SharedCounter attempts;  ///< Runs started, including those that a search drops and does not count.
  SharedCounter longest_run;
  Journal journal;
};

/// A search's handle on its worker process: it runs the test, keeps the shared counters up to date, and sends results
/// to the supervisor. The test and the shared state must outlive it.
class Worker final : private RaceSink {
 public:
  Worker(const std::function<void()>& test, const Rules& rules, WorkerSharedState& shared, MessagePipe to_parent,
         WorkPartition partition);

  Runtime& runtime() { return runtime_; }
  WorkerSharedState& shared() { return *shared_; }
  [[nodiscard]] bool should_stop() const {
    return shared_->stop.load(std::memory_order_relaxed) || shared_->attempts.get() >= last_attempt_;
  }

  [[nodiscard]] bool wants_resume_point() const { return shared_->wants_resume_point.load(std::memory_order_relaxed); }
  [[nodiscard]] const WorkPartition& partition() const { return partition_; }

  /// Has every later run checked for data races, and sends each race once. If `stops_search`, the first one leaves the
  /// search `runs_after_a_race` more runs.
  void look_for_races(bool stops_search);

  /// Call this in a forked copy of the worker. The copy then writes to `own`, and does not report lock cycles.
  void become_helper(WorkerSharedState& own);

  /// Makes one run, and leaves it standing so that it can be inspected. Send its counterexamples, and then call
  /// `end_run` to tear it down.
  RunEnd run(Strategy& strategy, RunSetup setup);
  void end_run();

  /// The run that has just ended, up to its violation of `kind`.
  [[nodiscard]] Counterexample counterexample(property kind) const;
  /// A later counterexample of the same kind and run is taken as an improvement on an earlier one.
  void send(Counterexample counterexample) const;
  void send(SearchOutcome conclusion) const;
  /// Every counterexample from before the resume point must have been sent already.
  void send(ResumePoint resume_point) const;

 private:
  void look_at_lock_order();
  void on_race(const Callback<std::optional<RaceSighting>()>& identify) override;

  WorkerSharedState* shared_;
  MessagePipe to_parent_;
  WorkPartition partition_;
  bool had_one_thread_;
  bool is_helper_ = false;
  Runtime runtime_;
  LockOrder lock_order_;
  std::vector<std::uint64_t> known_cycles_;
  bool looks_for_races_ = false;
  bool stops_after_race_ = false;
  std::uint64_t last_attempt_ = unbounded;
  std::vector<RaceId> known_races_;
};

}  // namespace eggshell::detail
