#pragma once

#include <eggshell/realtime.hpp>
#include <span>

#include "base/ids.hpp"

namespace eggshell::detail {

/// A job's place in the fixed order of priorities. The first is the highest.
enum class JobNumber : std::uint32_t { none = 0xFFFFFFFF };
inline constexpr LockNumber no_lock{0xFFFFFFFF};

/// The state of a processor's jobs and locks, and the rules that say which job runs and which gets a lock. It knows
/// nothing of tasks. protocols.cpp names the papers.
class Protocols {
 public:
  struct Job {
    bool is_pending = false;  ///< Released, and not ended.
    bool has_started = false;
    LockNumber blocked_on = no_lock;
    int time_left = 0;  ///< Until its next release, if it is periodic.
    int listed = 0;     ///< Breaks ties between deadlines.
  };
  /// A lock's ceiling is the job of highest priority among those that use it.
  struct Lock {
    JobNumber holder = JobNumber::none;
    JobNumber ceiling = JobNumber::none;
  };

  explicit Protocols(const processor_options& options) : options_(options) {}

  Job& operator[](JobNumber job) { return jobs[raw(job)]; }
  const Job& operator[](JobNumber job) const { return jobs[raw(job)]; }
  const Lock& operator[](LockNumber lock) const { return locks[raw(lock)]; }

  /// Whether `one` has the higher base priority. Under earliest-deadline order, that is the nearer deadline.
  [[nodiscard]] bool is_above(JobNumber one, JobNumber other) const;
  [[nodiscard]] bool holds_any(JobNumber job) const;
  /// The holder of what the job is blocked on, or `none`.
  [[nodiscard]] JobNumber blocker_of(JobNumber job) const;
  /// Whether the chain of the job's blockers runs into a cycle.
  [[nodiscard]] bool is_deadlocked(JobNumber job) const;
  /// The job whose base priority this one runs at.
  [[nodiscard]] JobNumber active_priority(JobNumber job) const;
  /// `none` if no job is ready.
  [[nodiscard]] JobNumber next_to_run() const;

  /// Returns false, and leaves the job blocked, if the lock is refused.
  bool acquire(JobNumber job, LockNumber lock);
  void release(LockNumber lock);

  std::vector<Job> jobs;
  std::vector<Lock> locks;

 private:
  [[nodiscard]] bool uses_stack_policy() const;
  /// The lock with the highest ceiling among those that other jobs hold, or `no_lock`.
  [[nodiscard]] LockNumber highest_lock_besides(JobNumber job) const;
  template <class Eligible>
  [[nodiscard]] JobNumber most_urgent(const Eligible& is_eligible) const;

  processor_options options_;
};

}  // namespace eggshell::detail
