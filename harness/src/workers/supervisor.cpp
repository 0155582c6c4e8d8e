#include "workers/supervisor.hpp"

#include <algorithm>
#include <csignal>

#include "base/archive.hpp"
#include "model/selection.hpp"

namespace eggshell::detail {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds review_period = 50ms;
/// How long a worker that was told to stop may take to send its results, before it is killed.
constexpr std::chrono::milliseconds grace = 2s;

/// One worker slot: its shared state, and the process that currently fills it. A replacement takes over the same slot.
struct WorkerSlot {
  [[nodiscard]] WorkerSharedState& shared() const { return *memory.as<WorkerSharedState>(); }

  Mapping memory{sizeof(WorkerSharedState), Mapping::Sharing::with_children};
  std::unique_ptr<Child> child;
  WorkPartition partition;
  ResumePoint resume_point;
  std::optional<SearchOutcome> conclusion;
  std::pair<std::uint64_t, std::uint32_t>
      last_seen;  ///< Its counts of runs and decisions at the last check for a hang.
  /// These leave out the time in which the worker waited for a core, or the whole job was suspended.
  std::chrono::duration<double> quiet_for{};
  std::chrono::duration<double> stopping_for{};
};

/// Merges one worker's record of a coverage goal into the totals.
void note(const CoverageSlot& goal, std::vector<CoverageGoal>& coverage_goals) {
  const std::string words =
      (*goal.description == '\0' ? "the case" : '"' + std::string(goal.description) + '"') + Tracer::aside(goal.site);
  const std::string place = goal.site.file_name() + (':' + std::to_string(goal.site.column())) + words;
  auto known = std::ranges::find(coverage_goals, place, &CoverageGoal::place);
  if (known == coverage_goals.end()) known = coverage_goals.insert(known, {place, words});
  known->is_reached = known->is_reached || goal.reached;
}

/// The event loop behind `supervise`. It reads messages as they come, and checks for hangs and limits in every period.
class Supervisor {
 public:
  Supervisor(const std::function<void()>& test, const options& settings, const SearchJob& job_to_run, Limits& limits,
             SearchResults& results)
      : test_(&test),
        settings_(&settings),
        job_(&job_to_run),
        limits_(&limits),
        results_(&results),
        slots_(job_to_run.partitions.jobs) {}

  void run() {
    for (unsigned job = 0; job < slots_.size(); ++job) set_up(slots_[job], job);
    if (job_->keep_place) {
      for (NumberedCounterexample& numbered : std::exchange(results_->counterexamples, {})) accept(std::move(numbered));
    }
    for (WorkerSlot& slot : slots_) spawn_worker(slot);
    Clock::time_point next_tick = Clock::now() + review_period;
    for (std::vector<Child*> busy = children(); !busy.empty(); busy = children()) {
      Child::wait_for_any(busy, std::max(std::chrono::ceil<std::chrono::milliseconds>(next_tick - Clock::now()), 0ms));
      for (WorkerSlot& slot : slots_) attend(slot);
      if (Clock::now() < next_tick) continue;
      next_tick = Clock::now() + review_period;
      tick();
    }
    merge_results();
    if (job_->keep_place) job_->keep_place(*results_);
  }

 private:
  [[nodiscard]] std::vector<Child*> children() const {
    std::vector<Child*> busy;
    for (const WorkerSlot& slot : slots_) {
      if (slot.child != nullptr) busy.push_back(slot.child.get());
    }
    return busy;
  }

  void set_up(WorkerSlot& slot, unsigned job) {
    slot.partition = job_->partitions;
    slot.partition.job = job;
    slot.partition.keeps_resume_points = static_cast<bool>(job_->keep_place);
    WorkerSharedState& shared = slot.shared();
    if (job_->keep_place && !results_->resume_points.empty()) {
      slot.resume_point = slot.partition.start = results_->resume_points[job];
      shared.journal.facts = results_->facts;
    }
    shared.runs.set(slot.resume_point.runs);
    shared.steps.set(slot.resume_point.steps);
    if (job_->first_run)
      shared.run = RunNumber{slot.partition.first_from(raw(std::max(*job_->first_run, slot.resume_point.next)))};
    shared.run_limit = RunNumber::none;
  }

  void spawn_worker(WorkerSlot& slot) {
    slot.conclusion.reset();
    slot.quiet_for = {};
    slot.shared().activity = Activity::thinking;
    const auto work = [&](MessagePipe to_parent) {
      Worker worker(*test_, Rules::of(*settings_), slot.shared(), to_parent, slot.partition);
      if (settings_->races != race_policy::off) worker.look_for_races(stops_at_a_race(*settings_));
      try {
        worker.send(job_->search(worker));
      } catch (const std::bad_alloc&) {
        worker.send(SearchOutcome{.refusal = "the search ran out of memory"});
      }
    };
    slot.child = std::make_unique<Child>(work, Child::Output::hidden);
  }

  void read_messages(WorkerSlot& slot) {
    for (const std::string& bytes : slot.child->receive()) {
      auto message = unpacked<Message>(bytes);
      if (message.numbered) accept(std::move(*message.numbered));
      if (message.race) accept(std::move(*message.race), slot);
      if (message.lock_cycle) results_->lock_cycles.push_back(std::move(*message.lock_cycle));
      if (message.resume_point) slot.resume_point = std::move(*message.resume_point);
      if (message.conclusion) slot.conclusion = std::move(message.conclusion);
    }
  }

  void accept(NumberedCounterexample numbered) {
    // Later runs are cancelled, but earlier ones must still finish, so that the first failure is the same for any
    // number of workers.
    if ((job_->first_run || slots_.size() > 1 || job_->keep_place) && !settings_->keep_going) {
      for (WorkerSlot& slot : slots_) slot.shared().run_limit = std::min(slot.shared().run_limit.load(), numbered.run);
    }
    const auto supersedes = [&](const NumberedCounterexample& known) {
      return known.counterexample.kind == numbered.counterexample.kind && known.run < numbered.run;
    };
    if (std::ranges::none_of(results_->counterexamples, supersedes))
      results_->counterexamples.push_back(std::move(numbered));
  }

  void accept(FoundRace race, const WorkerSlot& finder) {
    for (WorkerSlot& slot : slots_) {
      if (!stops_at_a_race(*settings_)) break;
      if (job_->first_run) {
        slot.shared().run_limit =
            std::min(slot.shared().run_limit.load(), RunNumber{raw(race.run) + runs_after_a_race});
      } else if (&slot != &finder) {
        slot.shared().stop = true;
      }
    }
    results_->add(std::move(race));
  }

  /// Reads a worker's messages, and deals with its end if it has ended.
  void attend(WorkerSlot& slot) {
    if (slot.child == nullptr) return;
    read_messages(slot);
    if (!slot.child->has_ended()) return;
    read_messages(slot);
    const std::unique_ptr<Child> ended = std::move(slot.child);
    if (slot.conclusion) {
      if (slot.conclusion->needs_restart) spawn_worker(slot);
    } else if (ended->fatal_signal() == SIGKILL || ended->fatal_signal() == SIGTERM) {
      refuse("a worker was killed from outside, perhaps for want of memory");
    } else if (slot.shared().activity == Activity::thinking) {
      refuse("between two runs, a worker " + ended->describe_end() + ": the test may have damaged the heap");
    } else {
      replace(slot, property::crash);
    }
  }

  /// Records why the search can have no verdict, and tells all workers to stop.
  void refuse(std::string reason) {
    results_->conclusion.refusal = std::move(reason);
    for (WorkerSlot& slot : slots_) slot.shared().stop = true;
  }

  /// Handles a worker that died or hung in the test's own code. In a run, that is a counterexample. In a teardown it is
  /// none, and the replacement skips teardowns. Only sampling can go on past a crash.
  void replace(WorkerSlot& slot, property kind) {
    WorkerSharedState& shared = slot.shared();
    const bool in_teardown = shared.activity == Activity::tearing_down && !shared.abandons_runs;
    if (in_teardown) {
      shared.abandons_runs = true;
    } else {
      shared.runs.add(1);
      shared.steps.add(shared.journal.length);
      accept({{kind, shared.journal.rules, Schedule::of(shared.journal)}, shared.run});
    }
    if (job_->first_run) {
      shared.run = RunNumber{raw(shared.run.load()) + slot.partition.stride()};
    } else if (in_teardown) {
      shared.runs.set(slot.partition.start.runs);
    }
    // Detecting a hang takes as long as a whole normal search, so no replacement is started after one in a run.
    if (in_teardown || (job_->first_run && kind != property::livelock)) spawn_worker(slot);
  }

  /// The periodic check: it looks for hangs, reports progress, enforces the limits, and kills workers that do not stop.
  void tick() {
    std::uint64_t resident = 0;
    std::chrono::nanoseconds most_spent{};
    for (WorkerSlot& slot : slots_) {
      if (slot.child == nullptr) continue;
      const std::chrono::nanoseconds spent = slot.child->time_spent(review_period);
      most_spent = std::max(most_spent, spent);
      if (limits_->cause() != StopCause::none) slot.stopping_for += spent;
      watch_for_hang(slot, spent);
      if (slot.child != nullptr) resident += slot.child->resident_bytes();
    }
    limits_->note_wait_for_core(review_period - most_spent);
    if (job_->keep_place) keep_place();
    if (limits_->review(covered(), resident) == StopCause::none) return;
    for (WorkerSlot& slot : slots_) {
      slot.shared().stop = true;
      if (slot.stopping_for <= grace || slot.child == nullptr) continue;
      if (slot.shared().activity == Activity::running)
        refuse("a run was still going when " + limits_->describe_cause());
      dismiss(slot);
    }
  }

  /// Saves a checkpoint: often at first, and then every ten seconds.
  void keep_place() {
    for (WorkerSlot& slot : slots_) slot.shared().wants_resume_point = true;
    if (limits_->elapsed() < next_saving_) return;
    next_saving_ = limits_->elapsed() + std::min<std::chrono::duration<double>>(limits_->elapsed() / 10, 10s);
    gather();
    job_->keep_place(*results_);
  }

  void dismiss(WorkerSlot& slot) {
    slot.child->kill();
    read_messages(slot);
    slot.child.reset();
  }

  /// A worker hangs if it spends the whole patience in the test's code without a new decision or run.
  void watch_for_hang(WorkerSlot& slot, std::chrono::nanoseconds spent) {
    const WorkerSharedState& shared = slot.shared();
    const std::pair now{shared.attempts.get(), shared.journal.length};
    const bool quiet = std::exchange(slot.last_seen, now) == now && shared.activity != Activity::thinking;
    slot.quiet_for = quiet ? slot.quiet_for + spent : 0ms;
    if (slot.quiet_for < settings_->patience) return;
    dismiss(slot);
    replace(slot, property::livelock);
  }

  [[nodiscard]] progress covered() const {
    progress total = results_->covered;
    for (const WorkerSlot& slot : slots_) {
      total.states += slot.shared().states.get();
      total.runs += slot.shared().runs.get();
      total.steps += slot.shared().steps.get();
    }
    total.elapsed = limits_->elapsed();
    return total;
  }

  /// Copies the workers' facts, tallies and resume points into the results. It is idempotent, so each checkpoint can
  /// call it.
  void gather() {
    results_->resume_points.clear();
    for (const WorkerSlot& slot : slots_) {
      const Journal& journal = slot.shared().journal;
      results_->resume_points.push_back(slot.resume_point);
      results_->facts.insert(journal.facts);
      results_->longest_run = std::max(results_->longest_run, slot.shared().longest_run.get());
      journal.tallies.merge_into(results_->tallies);
      for (const CoverageSlot& goal : journal.goals.all()) note(goal, results_->coverage_goals);
    }
  }

  /// Combines the workers' outcomes. An enumeration is complete only if every partition is, and sampling never is. The
  /// runs of a piece that several workers explored are counted once.
  void merge_results() {
    results_->covered = covered();
    gather();
    // A worker may have been ahead of the others when the limit was set, and the result must not depend on that.
    if (job_->first_run)
      std::erase_if(results_->races, [&](const FoundRace& race) { return race.run > slots_[0].shared().run_limit; });
    SearchOutcome& total = results_->conclusion;
    std::vector<SearchOutcome> all;
    for (WorkerSlot& slot : slots_) {
      SearchOutcome& own = all.emplace_back(std::move(slot.conclusion).value_or(SearchOutcome{}));
      if (total.refusal.empty()) total.refusal = own.refusal;
      if (total.advice.empty()) total.advice = own.advice;
      std::ranges::move(own.answers, std::back_inserter(total.answers));
      for (const SharedPiece piece : slot.resume_point.detours) {
        const bool is_known = std::ranges::count(results_->detours, piece.piece, &SharedPiece::piece) != 0;
        is_known ? void(results_->covered.runs -= piece.runs) : results_->detours.push_back(piece);
      }
    }
    if (job_->first_run) return;
    total.complete = std::ranges::all_of(all, &SearchOutcome::complete);
    total.pruned = std::ranges::any_of(all, &SearchOutcome::pruned);
    total.coverage = std::ranges::min(all, {}, &SearchOutcome::reach).coverage;
  }

  const std::function<void()>* test_;
  const options* settings_;
  const SearchJob* job_;
  Limits* limits_;
  SearchResults* results_;
  std::vector<WorkerSlot> slots_;
  std::chrono::duration<double> next_saving_{};
};

}  // namespace

void SearchResults::add(FoundRace race) {
  const auto known = std::ranges::find(races, race.sighting.id, [](const FoundRace& each) { return each.sighting.id; });
  if (known != races.end() && known->run <= race.run) return;
  if (known != races.end()) races.erase(known);
  const auto place = std::ranges::upper_bound(races, race.run, {}, &FoundRace::run);
  races.insert(place, std::move(race));
  if (races.size() > most_races) races.pop_back();
}

bool stops_at_a_race(const options& settings) {
  return race_policy_of(settings) == race_policy::fail && !settings.keep_going;
}

void supervise(const std::function<void()>& test, const options& settings, const SearchJob& job_to_run, Limits& limits,
               SearchResults& results) {
  Supervisor(test, settings, job_to_run, limits, results).run();
}

}  // namespace eggshell::detail
