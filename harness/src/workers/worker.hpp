#pragma once

#include <atomic>
#include <eggshell/result.hpp>

#include "model/schedule.hpp"
#include "runtime/detectors/lock_order.hpp"
#include "runtime/runtime.hpp"
#include "workers/child.hpp"
#include "workers/partition.hpp"

namespace eggshell::detail {

/// A finding, and the run that made it.
struct NumberedCounterexample {
  Counterexample counterexample;
  RunNumber run = RunNumber::first;
};

/// What a search concludes besides its findings.
struct SearchOutcome {
  /// The search came to its end.
  bool complete = false;
  /// On the way it left out schedules, by a guess or a bound.
  bool pruned = false;
  std::string coverage = {};
  /// Of several lanes, the coverage of the one that reaches least stands for all.
  std::uint64_t reach = unbounded;
  /// Why the search can have no clean verdict.
  std::string refusal = {};
  /// Answers that only a whole graph gives. A violation is sent as a finding as well.
  std::vector<judgement> answers = {};
  /// The worker has leaked enough, and wants a fresh one to go on.
  bool needs_restart = false;
  /// A sentence for the user, from a search that decides nothing.
  std::string advice = {};
};

struct Message {
  std::optional<NumberedCounterexample> numbered = {};
  std::optional<SearchOutcome> conclusion = {};
  std::optional<Counterexample> lock_cycle = {};
  std::optional<ResumePoint> resume_point = {};
};

enum class Activity : std::uint8_t { thinking, running, tearing_down };

/// A number with one writer, which another process reads as it changes.
class SharedCounter {
 public:
  [[nodiscard]] std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }
  void set(std::uint64_t value) { value_.store(value, std::memory_order_relaxed); }
  void add(std::uint64_t more) { set(get() + more); }

 private:
  std::atomic<std::uint64_t> value_;
};

/// The zeroed memory that a worker shares with the supervisor. It passes to the worker's successor.
struct WorkerSharedState {
  std::atomic<bool> stop;
  std::atomic<bool> wants_resume_point;
  /// Runs from this one on are no longer wanted.
  std::atomic<RunNumber> run_limit;
  std::atomic<Activity> activity;
  std::atomic<RunNumber> run;
  /// Tearing a run down has killed a worker, so its successors leak their runs instead.
  bool abandons_runs;
  SharedCounter states;
  SharedCounter runs;
  SharedCounter steps;
  SharedCounter attempts;
  SharedCounter longest_run;
  Journal journal;
};

/// What a search has to work with inside a worker process.
class Worker {
 public:
  Worker(const std::function<void()>& test, const Rules& rules, WorkerSharedState& shared, MessagePipe to_parent,
         WorkPartition partition);

  Runtime& runtime() { return runtime_; }
  WorkerSharedState& shared() { return *shared_; }
  [[nodiscard]] bool should_stop() const { return shared_->stop.load(std::memory_order_relaxed); }

  [[nodiscard]] bool wants_resume_point() const { return shared_->wants_resume_point.load(std::memory_order_relaxed); }
  [[nodiscard]] const WorkPartition& partition() const { return partition_; }

  /// For a forked copy, which sends nothing.
  void become_helper(WorkerSharedState& own);

  /// Call `end_run` once the run's findings are sent.
  RunEnd run(Strategy& strategy, RunSetup setup);
  void end_run();

  /// The run that has just ended, up to its violation of `kind`.
  [[nodiscard]] Counterexample counterexample(property kind) const;
  /// A later finding of the same kind and run is an improvement on an earlier one.
  void send(Counterexample counterexample) const;
  void send(SearchOutcome conclusion) const;
  /// Every finding before it has been sent.
  void send(ResumePoint resume_point) const;

 private:
  void look_at_lock_order();

  WorkerSharedState* shared_;
  MessagePipe to_parent_;
  WorkPartition partition_;
  bool had_one_thread_;
  bool is_helper_ = false;
  Runtime runtime_;
  LockOrder lock_order_;
  std::vector<std::uint64_t> known_cycles_;
};

}  // namespace eggshell::detail
