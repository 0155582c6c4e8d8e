#include "workers/worker.hpp"

#include <sys/single_threaded.h>

#include "base/archive.hpp"

namespace eggshell::detail {

Worker::Worker(const std::function<void()>& test, const Rules& rules, WorkerSharedState& shared, MessagePipe to_parent,
               WorkPartition partition)
    : shared_(&shared),
      to_parent_(to_parent),
      partition_(std::move(partition)),
      had_one_thread_(__libc_single_threaded != 0),
      runtime_(test, rules, shared.journal) {}

void Worker::become_helper(WorkerSharedState& own) {
  own.abandons_runs = shared_->abandons_runs;
  shared_ = &own;
  runtime_.write_in(own.journal);
  is_helper_ = true;
}

RunEnd Worker::run(Strategy& strategy, RunSetup setup) {
  // Tracking the lock order is slow, so after the first runs it is done only occasionally.
  constexpr std::uint64_t closely_watched_runs = 256;
  constexpr std::uint64_t watching_period = 2039;
  if (const std::uint64_t run = shared_->attempts.get();
      !is_helper_ && setup.spins != SpinPolicy::watch && (run < closely_watched_runs || run % watching_period == 0)) {
    lock_order_.clear();
    setup.lock_order = &lock_order_;
  }
  if (looks_for_races_) setup.races = this;
  shared_->attempts.add(1);
  shared_->activity.store(Activity::running, std::memory_order_relaxed);
  const RunEnd end = runtime_.run(strategy, setup);
  shared_->activity.store(Activity::thinking, std::memory_order_relaxed);
  if (had_one_thread_ && __libc_single_threaded == 0) runtime_.saw(Fact::real_thread);
  if (end == RunEnd::failed && runtime_.violations().contains(property::deadlock)) runtime_.saw(Fact::deadlock);
  shared_->steps.add(shared_->journal.length);
  if (end == RunEnd::cut && shared_->journal.length > shared_->longest_run.get())
    shared_->longest_run.set(shared_->journal.length);
  if (setup.lock_order != nullptr) look_at_lock_order();
  return end;
}

// Sends the last run to the supervisor if its lock order has a cycle that this worker has not seen. Only a few are
// sent, and some room is kept for cycles that no common lock guards.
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
  const Journal& journal = shared_->journal;
  const Schedule schedule = Schedule::of(journal.written().first(lock_order_.decisions_needed()), journal.lineages);
  to_parent_.send(packed(Message{.lock_cycle = Counterexample{property::deadlock, runtime_.rules(), schedule}}));
}

void Worker::look_for_races(bool stops_search) {
  looks_for_races_ = true;
  stops_after_race_ = stops_search;
}

void Worker::on_race(const Callback<std::optional<RaceSighting>()>& identify) {
  // The time that is spent on debug information must not count as a hang of the test.
  shared_->activity.store(Activity::thinking, std::memory_order_relaxed);
  const std::optional<RaceSighting> sighting = identify();
  shared_->activity.store(Activity::running, std::memory_order_relaxed);
  if (!sighting) return;
  if (runtime_.rules().has_overlong_sleeps) return runtime_.saw(Fact::overlong_sleeps);
  runtime_.saw(Fact::data_race);
  if (is_helper_ || known_races_.size() == most_races || std::ranges::count(known_races_, sighting->id) != 0) return;
  known_races_.push_back(sighting->id);
  Counterexample found{property::race, runtime_.rules(), Schedule::of(shared_->journal)};
  found.rules.wanted_race = sighting->id;
  to_parent_.send(packed(Message{.race = FoundRace{std::move(found), *sighting, shared_->run}}));
  if (stops_after_race_) last_attempt_ = std::min(last_attempt_, shared_->attempts.get() + runs_after_a_race);
}

void Worker::end_run() {
  if (shared_->abandons_runs && !runtime_.live_tasks().empty()) {
    runtime_.abandon();
    return;
  }
  shared_->activity.store(Activity::tearing_down, std::memory_order_relaxed);
  runtime_.clean_up();
  shared_->activity.store(Activity::thinking, std::memory_order_relaxed);
}

Counterexample Worker::counterexample(property kind) const {
  const Journal& journal = shared_->journal;
  return {kind, runtime_.rules(),
          Schedule::of(journal.written().first(runtime_.violation_log().decisions_before(kind)), journal.lineages)};
}

void Worker::send(Counterexample counterexample) const {
  to_parent_.send(packed(Message{NumberedCounterexample{std::move(counterexample), shared_->run}, {}}));
}

void Worker::send(ResumePoint resume_point) const {
  shared_->wants_resume_point = false;
  resume_point.steps = shared_->steps.get();
  to_parent_.send(packed(Message{.resume_point = std::move(resume_point)}));
}

void Worker::send(SearchOutcome conclusion) const { to_parent_.send(packed(Message{{}, std::move(conclusion)})); }

}  // namespace eggshell::detail
