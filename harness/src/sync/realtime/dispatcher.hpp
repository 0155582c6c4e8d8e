#pragma once

// This folder models one processor that runs prioritised jobs in discrete ticks, under a locking protocol. Start here.
// protocols.hpp has the rules that say which job runs, and blocking_watch.hpp measures how long jobs are blocked.
//
// At most one of a processor's tasks is ready at a time, so the search has no say in which job runs. What it explores
// is when each job is released, which is an ordinary choice. Ticks are the processor's own, and do not move the virtual
// clock.

#include <deque>

#include "runtime/primitive_call.hpp"
#include "sync/realtime/blocking_watch.hpp"

namespace eggshell::detail {

/// Runs each job as a task, and lets only one of them move: the one that `Protocols` names. That task is said to have
/// the turn. Each task waits on a cell of its own, whose word is 1 while it has the turn. Before it posts an operation,
/// a task makes the releases that are due and passes the turn on. The caller of `run` has the turn while the processor
/// idles.
class Dispatcher final : public StatePart, StateProvider {
 public:
  explicit Dispatcher(const processor_options& options);
  ~Dispatcher();
  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;

  LockNumber add_lock(label name);
  /// Throws std::invalid_argument if the options are inconsistent, or if the processor has been run.
  void add_job(const job_options& options, std::vector<LockNumber> uses, std::function<void()> body);
  /// Runs the jobs until no more will come, and joins their tasks. Throws std::logic_error if it is called twice.
  void run(Site site);

  /// Only the processor's own jobs may call these three. For any other task they throw std::logic_error.
  void compute(int ticks, Site site);
  void lock(LockNumber lock, Site site);
  void unlock(LockNumber lock, Site site);

  [[nodiscard]] Digest digest() const override;

 private:
  enum class Release : std::uint8_t {
    not_yet,  ///< Its first release may come at any instant.
    due,      ///< It must come before the next tick.
    made,
  };
  struct Job {
    job_options options;
    std::vector<LockNumber> uses;
    std::function<void()> body;
    Task* task = nullptr;
    Release release = Release::not_yet;
    OpKind next_step = OpKind::proceed;
  };

  void read(Tracer& names, std::vector<reading>& readings) const override;
  void set_up();
  /// The body of a job's task, with one round for each release.
  void live(JobNumber job);
  [[nodiscard]] bool has_jobs_to_come() const;
  [[nodiscard]] JobNumber job_of(const PrimitiveCall& call) const;
  /// Passes the turn on, and waits to get it back. Returns false in a run that is being unwound.
  bool take_turn(JobNumber job, const Operation& operation);
  bool wait_for_turn(JobNumber job, Operation operation);
  /// Makes the releases of this instant, and gives the turn to the job that should run.
  void dispatch();
  void note_due_releases();
  /// Lets the strategy choose, for each job that may be released, whether that happens now.
  void offer_releases();
  void release(JobNumber job);
  void pass_time();
  void give_turn(Cell* turn);
  /// Whether a deadline has been missed or the run has ended. Nothing more is then released or measured, and the
  /// pending jobs end as they would.
  [[nodiscard]] bool is_over() const { return has_missed_ || !runtime_->is_exploring(); }
  [[nodiscard]] std::string name_of(LockNumber lock) const { return Tracer::of(lock_names_[raw(lock)]); }
  [[nodiscard]] std::string name_of(JobNumber job) const { return Tracer::of(jobs_[raw(job)].options.name); }
  Cell& turn_of(JobNumber job) { return job == JobNumber::none ? turns_.back() : turns_[raw(job)]; }

  Runtime* runtime_;
  processor_options options_;
  OwnedCell cell_{anonymous("processor")};
  Protocols state_;
  std::vector<Job> jobs_;
  std::vector<label> lock_names_;
  std::optional<BlockingWatch> watch_;
  std::deque<OwnedCell> turns_;  ///< One for each job, and one for idling.
  Cell* turn_ = nullptr;
  std::uint64_t ticks_ = 0;  ///< For traces. No part of the state.
  bool is_periodic_ = false;
  bool is_new_instant_ = true;
  bool has_missed_ = false;
};

}  // namespace eggshell::detail
