#pragma once

#include <atomic>
#include <eggshell/result.hpp>

#include "runtime/lock_order.hpp"
#include "runtime/runtime.hpp"
#include "schedule/schedule.hpp"
#include "search/lane.hpp"
#include "supervisor/child.hpp"

namespace eggshell::detail {

/// A finding, and the run that made it.
struct Sighting {
  Finding finding;
  RunNumber run = RunNumber::first;
};

/// What a search concludes besides its findings.
struct Conclusion {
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
  bool wants_relief = false;
  /// A sentence for the user, from a search that decides nothing.
  std::string advice = {};
};

struct Message {
  std::optional<Sighting> sighting = {};
  std::optional<Conclusion> conclusion = {};
  std::optional<Finding> lock_cycle = {};
  std::optional<Bookmark> bookmark = {};
};

enum class Activity : std::uint8_t { thinking, running, tearing_down };

/// A number with one writer, which another process reads as it changes.
class Gauge {
 public:
  [[nodiscard]] std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }
  void set(std::uint64_t value) { value_.store(value, std::memory_order_relaxed); }
  void add(std::uint64_t more) { set(get() + more); }

 private:
  std::atomic<std::uint64_t> value_;
};

/// The zeroed memory that a worker shares with the supervisor. It passes to the worker's successor.
struct Desk {
  std::atomic<bool> stop;
  std::atomic<bool> wants_bookmark;
  /// Runs from this one on are no longer wanted.
  std::atomic<RunNumber> run_limit;
  std::atomic<Activity> activity;
  std::atomic<RunNumber> run;
  /// Tearing a run down has killed a worker, so its successors leak their runs instead.
  bool abandons_runs;
  Gauge states;
  Gauge runs;
  Gauge steps;
  Gauge attempts;
  Gauge longest_run;
  Journal journal;
};

/// What a search has to work with inside a worker process.
class Worker {
 public:
  Worker(const std::function<void()>& test, const Rules& rules, Desk& desk, Outbox outbox, Lane lane);

  Runtime& runtime() { return runtime_; }
  Desk& desk() { return *desk_; }
  [[nodiscard]] bool should_stop() const { return desk_->stop.load(std::memory_order_relaxed); }

  [[nodiscard]] bool wants_bookmark() const { return desk_->wants_bookmark.load(std::memory_order_relaxed); }
  [[nodiscard]] const Lane& lane() const { return lane_; }

  /// For a forked copy, which sends nothing.
  void become_helper(Desk& own);

  /// Call `end_run` once the run's findings are sent.
  RunEnd run(Strategy& strategy, RunSetup setup);
  void end_run();

  /// The run that has just ended, up to its violation of `kind`.
  [[nodiscard]] Finding finding(property kind) const;
  /// A later finding of the same kind and run is an improvement on an earlier one.
  void send(Finding finding) const;
  void send(Conclusion conclusion) const;
  /// Every finding before it has been sent.
  void send(Bookmark bookmark) const;

 private:
  void look_at_lock_order();

  Desk* desk_;
  Outbox outbox_;
  Lane lane_;
  bool had_one_thread_;
  bool is_helper_ = false;
  Runtime runtime_;
  LockOrder lock_order_;
  std::vector<std::uint64_t> known_cycles_;
};

}  // namespace eggshell::detail
