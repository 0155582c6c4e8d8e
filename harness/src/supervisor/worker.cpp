#include "supervisor/worker.hpp"

#include <sys/single_threaded.h>

#include "supervisor/archive.hpp"

namespace eggshell::detail {

Worker::Worker(const std::function<void()>& test, const Rules& rules, Desk& desk, Outbox outbox, Lane lane)
    : desk_(&desk),
      outbox_(outbox),
      lane_(std::move(lane)),
      had_one_thread_(__libc_single_threaded != 0),
      runtime_(test, rules, desk.journal) {}

void Worker::become_helper(Desk& own) {
  own.abandons_runs = desk_->abandons_runs;
  desk_ = &own;
  runtime_.write_in(own.journal);
  is_helper_ = true;
}

RunEnd Worker::run(Strategy& strategy, RunSetup setup) {
  // Following the locks is slow, so after a while only a few runs do.
  constexpr std::uint64_t closely_watched_runs = 256;
  constexpr std::uint64_t watching_period = 2039;
  if (const std::uint64_t run = desk_->attempts.get();
      !is_helper_ && setup.spins != SpinPolicy::watch && (run < closely_watched_runs || run % watching_period == 0)) {
    lock_order_.clear();
    setup.lock_order = &lock_order_;
  }
  desk_->attempts.add(1);
  desk_->activity.store(Activity::running, std::memory_order_relaxed);
  const RunEnd end = runtime_.run(strategy, setup);
  desk_->activity.store(Activity::thinking, std::memory_order_relaxed);
  if (had_one_thread_ && __libc_single_threaded == 0) runtime_.saw(Fact::real_thread);
  desk_->steps.add(desk_->journal.length);
  if (end == RunEnd::cut && desk_->journal.length > desk_->longest_run.get())
    desk_->longest_run.set(desk_->journal.length);
  if (setup.lock_order != nullptr) look_at_lock_order();
  return end;
}

void Worker::look_at_lock_order() {
  constexpr std::size_t most_gated_cycles = 4;
  constexpr std::size_t most_cycles = 8;
  bool is_news = false;
  for (const LockOrder::Cycle& cycle : lock_order_.cycles()) {
    const std::size_t most = cycle.gate == Key::none ? most_cycles : most_gated_cycles;
    if (known_cycles_.size() >= most || std::ranges::count(known_cycles_, cycle.identity) != 0) continue;
    known_cycles_.push_back(cycle.identity);
    is_news = true;
  }
  if (!is_news) return;
  const Journal& journal = desk_->journal;
  const Schedule schedule = Schedule::of(journal.written().first(lock_order_.decisions_needed()), journal.lineages);
  outbox_.send(packed(Message{.lock_cycle = Finding{property::deadlock, runtime_.rules(), schedule}}));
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

void Worker::send(Bookmark bookmark) const {
  desk_->wants_bookmark = false;
  bookmark.steps = desk_->steps.get();
  outbox_.send(packed(Message{.bookmark = std::move(bookmark)}));
}

void Worker::send(Conclusion conclusion) const { outbox_.send(packed(Message{{}, std::move(conclusion)})); }

}  // namespace eggshell::detail
