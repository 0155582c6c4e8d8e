#include "supervisor/worker.hpp"

#include <sys/single_threaded.h>

#include "supervisor/archive.hpp"

namespace eggshell::detail {

Worker::Worker(const std::function<void()>& test, const Rules& rules, Desk& desk, Outbox outbox, unsigned jobs)
    : desk_(&desk),
      outbox_(outbox),
      jobs_(jobs),
      had_one_thread_(__libc_single_threaded != 0),
      runtime_(test, rules, desk.journal) {}

RunEnd Worker::run(Strategy& strategy, const RunSetup& setup) {
  desk_->attempts.add(1);
  desk_->activity.store(Activity::running, std::memory_order_relaxed);
  const RunEnd end = runtime_.run(strategy, setup);
  desk_->activity.store(Activity::thinking, std::memory_order_relaxed);
  if (had_one_thread_ && __libc_single_threaded == 0) runtime_.saw(Fact::real_thread);
  desk_->steps.add(desk_->journal.length);
  return end;
}

void Worker::end_run() {
  if (desk_->abandons_runs && !runtime_.live_tasks().empty()) {
    runtime_.abandon();
    return;
  }
  desk_->activity.store(Activity::tearing_down, std::memory_order_relaxed);
  runtime_.clean_up();
  desk_->activity.store(Activity::thinking, std::memory_order_relaxed);
}

Finding Worker::finding(property kind) const {
  const Journal& journal = desk_->journal;
  return {kind, runtime_.rules(),
          Schedule::of(journal.written().first(runtime_.violated_after(kind)), journal.lineages)};
}

void Worker::send(Finding finding) const {
  outbox_.send(packed(Message{Sighting{std::move(finding), desk_->run}, {}}));
}

void Worker::send(Conclusion conclusion) const { outbox_.send(packed(Message{{}, std::move(conclusion)})); }

}  // namespace eggshell::detail
