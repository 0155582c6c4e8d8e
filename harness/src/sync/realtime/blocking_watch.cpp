#include "sync/realtime/blocking_watch.hpp"

#include <eggshell/detail/write_state.hpp>

#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

BlockingWatch::BlockingWatch(const Protocols& protocols, std::vector<job_options> jobs, JobNumber watched)
    : protocols_(&protocols), jobs_(std::move(jobs)), watched_(watched), is_section_counted_(jobs_.size()) {
  for (const job_options& job : jobs_) {
    for (const measure* each : {&blocking_, &response_, &sections_}) each->record(job.name, 0);
    if (job.period != 0 && !miss_) miss_.emplace("miss");
    if (job.blocking_bound && !bound_) bound_.emplace("within-bound");
  }
}

std::string BlockingWatch::name_of(JobNumber job) const { return Tracer::of(jobs_[raw(job)].name); }

void BlockingWatch::note_tick(JobNumber running) {
  const Protocols& state = *protocols_;
  const auto is_blocked = [&](JobNumber job) { return state[job].is_pending && state.is_above(job, running); };
  const bool is_in_section = state.holds_any(running);
  for (std::size_t index = 0; index < jobs_.size() && !is_in_section; ++index) {
    const auto job = id_at<JobNumber>(index);
    if (is_blocked(job))
      inversion_.require(
          false,
          name_of(running) + " works outside any lock while " + name_of(job) + ", of higher priority, waits" +
              (state.blocker_of(job) == JobNumber::none
                   ? ""
                   : " for a lock of " + name_of(state.blocker_of(job)) + ", which cannot run to free it"),
          {});
  }

  if (!state[watched_].is_pending) return;
  ++counts_.response;
  if (!is_blocked(watched_)) return;
  ++counts_.blocking;
  if (is_in_section && std::exchange(is_section_counted_[raw(running)], 1) == 0) ++counts_.sections;
  const std::optional<int> bound = jobs_[raw(watched_)].blocking_bound;
  if (bound && std::cmp_greater(counts_.blocking, *bound))
    bound_->require(false,
                    name_of(watched_) + " is blocked for " + counted(counts_.blocking, "tick") + ", and its bound is " +
                        std::to_string(*bound),
                    {});
}

void BlockingWatch::note_refusal() {
  for (std::size_t index = 0; index < jobs_.size(); ++index) {
    const JobNumber holder = protocols_->blocker_of(id_at<JobNumber>(index));
    if (holder == JobNumber::none || protocols_->blocker_of(holder) == JobNumber::none) continue;
    transitive_.require(false,
                        name_of(id_at<JobNumber>(index)) + " is blocked by " + name_of(holder) +
                            ", which is blocked by " + name_of(protocols_->blocker_of(holder)),
                        {});
  }
}

void BlockingWatch::note_unlock(JobNumber job) {
  if (!protocols_->holds_any(job)) is_section_counted_[raw(job)] = 0;
}

void BlockingWatch::note_end(JobNumber job) {
  if (job != watched_) return;
  const label name = jobs_[raw(job)].name;
  blocking_.record(name, counts_.blocking);
  response_.record(name, counts_.response);
  sections_.record(name, counts_.sections);
  counts_ = {};
  std::ranges::fill(is_section_counted_, 0);
}

void BlockingWatch::note_miss(JobNumber job) {
  spoil("a deadline can be missed");
  miss_->require(false, name_of(job) + " has not ended at its next release", {});
}

void BlockingWatch::spoil(const char* reason) const {
  for (const measure* each : {&blocking_, &response_, &sections_}) each->spoil(reason);
}

void BlockingWatch::write(StateWriter& out) const {
  write_state(out, std::tie(watched_, counts_, is_section_counted_));
}

}  // namespace eggshell::detail
