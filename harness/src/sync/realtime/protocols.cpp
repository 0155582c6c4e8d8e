// Priority inheritance and the priority ceiling protocol follow Sha, Rajkumar and Lehoczky, "Priority inheritance
// protocols" (1990). Under earliest-deadline order, both ceiling protocols become the stack resource policy of Baker,
// "Stack-based scheduling of realtime processes" (1991). Active priorities are worked out afresh each time, never
// restored from a saved value, so locks may be released in any order.

#include "sync/realtime/protocols.hpp"

#include <algorithm>

namespace eggshell::detail {

bool Protocols::is_above(JobNumber one, JobNumber other) const {
  if (options_.order != job_order::earliest_deadline) return one < other;
  return std::pair((*this)[one].time_left, (*this)[one].listed) <
         std::pair((*this)[other].time_left, (*this)[other].listed);
}

bool Protocols::uses_stack_policy() const {
  return options_.order == job_order::earliest_deadline &&
         (options_.protocol == lock_protocol::ceiling || options_.protocol == lock_protocol::immediate);
}

bool Protocols::holds_any(JobNumber job) const { return std::ranges::find(locks, job, &Lock::holder) != locks.end(); }

JobNumber Protocols::blocker_of(JobNumber job) const {
  const LockNumber lock = (*this)[job].blocked_on;
  return lock == no_lock ? JobNumber::none : (*this)[lock].holder;
}

bool Protocols::is_deadlocked(JobNumber job) const {
  for (std::size_t links = 0; links < jobs.size() && job != JobNumber::none; ++links) job = blocker_of(job);
  return job != JobNumber::none;
}

JobNumber Protocols::active_priority(JobNumber job) const {
  JobNumber highest = job;
  if (options_.protocol == lock_protocol::none || uses_stack_policy()) return highest;
  for (const Lock& lock : locks) {
    if (options_.protocol == lock_protocol::immediate && lock.holder == job) highest = std::min(highest, lock.ceiling);
  }
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    const auto waiter = id_at<JobNumber>(index);
    JobNumber link = blocker_of(waiter);
    for (std::size_t links = 0; links < jobs.size() && link != JobNumber::none && link != job; ++links)
      link = blocker_of(link);
    if (link == job && is_above(waiter, highest)) highest = waiter;
  }
  return highest;
}

template <class Eligible>
JobNumber Protocols::most_urgent(const Eligible& is_eligible) const {
  JobNumber best = JobNumber::none;
  JobNumber best_priority = JobNumber::none;
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    if (!is_eligible(jobs[index])) continue;
    const auto job = id_at<JobNumber>(index);
    const JobNumber priority = active_priority(job);
    if (best == JobNumber::none || is_above(priority, best_priority) ||
        (priority == best_priority && holds_any(job) && !holds_any(best)))
      std::tie(best, best_priority) = std::pair(job, priority);
  }
  return best;
}

LockNumber Protocols::highest_lock_besides(JobNumber job) const {
  LockNumber highest = no_lock;
  for (std::size_t index = 0; index < locks.size(); ++index) {
    if (locks[index].holder == JobNumber::none || locks[index].holder == job) continue;
    if (highest == no_lock || locks[index].ceiling < (*this)[highest].ceiling) highest = id_at<LockNumber>(index);
  }
  return highest;
}

// Under the stack resource policy, a job may start only if it is above the ceiling of every lock that others hold.
JobNumber Protocols::next_to_run() const {
  const JobNumber first = most_urgent([](const Job& job) { return job.is_pending && job.blocked_on == no_lock; });
  if (first == JobNumber::none || !uses_stack_policy() || (*this)[first].has_started) return first;
  const LockNumber highest = highest_lock_besides(first);
  if (highest == no_lock || first < (*this)[highest].ceiling) return first;
  return most_urgent([](const Job& job) { return job.has_started && job.blocked_on == no_lock; });
}

// Under the priority ceiling protocol, even a free lock is refused unless the job's active priority is above the
// ceiling of every lock that others hold.
bool Protocols::acquire(JobNumber job, LockNumber lock) {
  const JobNumber holder = (*this)[lock].holder;
  LockNumber obstacle = holder == JobNumber::none || holder == job ? no_lock : lock;
  if (options_.protocol == lock_protocol::ceiling && !uses_stack_policy()) {
    const LockNumber highest = highest_lock_besides(job);
    if (highest != no_lock && active_priority(job) >= (*this)[highest].ceiling) obstacle = highest;
  }
  (*this)[job].blocked_on = obstacle;
  if (obstacle == no_lock) locks[raw(lock)].holder = job;
  return obstacle == no_lock;
}

void Protocols::release(LockNumber lock) {
  const auto waits = [&](const Job& job) { return job.blocked_on == lock; };
  const JobNumber heir = options_.protocol == lock_protocol::handoff ? most_urgent(waits) : JobNumber::none;
  locks[raw(lock)].holder = heir;
  for (Job& job : jobs) {
    if (waits(job) && (heir == JobNumber::none || &job == &(*this)[heir])) job.blocked_on = no_lock;
  }
}

}  // namespace eggshell::detail
