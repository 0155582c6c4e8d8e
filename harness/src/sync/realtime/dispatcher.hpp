#pragma once

#include <deque>

#include "runtime/primitive_call.hpp"
#include "sync/realtime/blocking_watch.hpp"

namespace eggshell::detail {

/// Runs each job as a task, and lets only one of them move: the one that `Protocols` names. Before it posts an
/// operation, a task makes the releases that are due and passes the turn on. The caller of `run` has the turn while the
/// processor idles.
class Dispatcher final : public StatePart, StateProvider {
 public:
  explicit Dispatcher(const processor_options& options);
  ~Dispatcher();
  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;

  LockNumber add_lock(label name);
  void add_job(const job_options& options, std::vector<LockNumber> uses, std::function<void()> body);
  void run(Site site);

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
  void live(JobNumber job);
  [[nodiscard]] bool has_jobs_to_come() const;
  [[nodiscard]] JobNumber job_of(const PrimitiveCall& call) const;
  /// Passes the turn on, and waits to get it back. Returns false in a run that is being unwound.
  bool take_turn(JobNumber job, const Operation& operation);
  bool wait_for_turn(JobNumber job, Operation operation);
  void dispatch();
  void note_due_releases();
  void offer_releases();
  void release(JobNumber job);
  void pass_time();
  void give_turn(Cell* turn);
  /// Nothing more is released or measured. The pending jobs end as they would.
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
