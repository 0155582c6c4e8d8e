#include "search/graph/graph_search.hpp"

#include "base/text.hpp"
#include "model/selection.hpp"
#include "search/graph/late_timers.hpp"
#include "search/graph/loop_driver.hpp"
#include "search/graph/parallel_walkers.hpp"
#include "search/graph/questions.hpp"
#include "search/graph/stuck_tasks.hpp"
#include "search/graph/walker.hpp"

namespace eggshell::detail {
namespace {

/// Once the verdict is known, this many more edges may be tried in search of the shortest counterexample.
constexpr std::uint64_t shortening_edges = 300'000;
/// The worker tries this many edges before it calls for helpers.
constexpr std::uint64_t edges_before_helpers = 30'000;
/// A probe for copies may always have this many edges before it is divided into slices.
constexpr std::uint64_t probing_edges = 500'000;

using Enough = std::function<bool()>;

/// What earlier attempts have learnt about the states. It is discarded whenever the contents of a state change.
struct StateKnowledge {
  explicit StateKnowledge(Runtime& runtime) : late_timers(runtime) {}

  LoopFolder folder;
  DrivenLoops driven_loops;
  LateTimerStates late_timers;
};

/// What passes from one attempt to the next.
struct Carryover {
  explicit Carryover(Runtime& runtime) : learnt(std::make_unique<StateKnowledge>(runtime)) {}

  std::unique_ptr<StateKnowledge> learnt;
  SleepPolicy sleeps = SleepPolicy::unlimited;
};

/// One attempt at the search, with a graph of its own. It is abandoned when it learns that states must hold more than
/// they did, or that a long timer may fire in more of them. Most of its private stages return false if the attempt
/// cannot go on, and then `must_retry_` or `refusal_` says why, unless the worker was told to stop.
class Attempt {
 public:
  Attempt(Worker& worker, const options& settings, unsigned jobs, Carryover& carryover)
      : jobs_(jobs),
        worker_(&worker),
        runtime_(&worker.runtime()),
        settings_(&settings),
        carryover_(&carryover),
        folder_(&carryover.learnt->folder),
        knew_clock_(runtime_->has_seen(Fact::clock_reading)) {}

  /// Returns no value if another attempt is needed. With no violation among `most_edges` edges, it gives up.
  std::optional<SearchOutcome> run(std::uint64_t most_edges) {
    Explorer explorer(graph_);
    const auto gives_up = [&] { return graph_.edge_count() > most_edges && violated_.empty(); };
    bool sound = explore(graph_, explorer, nullptr, [&] { return knows_enough() || gives_up(); });
    // Which failure a walk meets first, and which task it blames, depend on its order. Parallel walkers have no fixed
    // order, so only a complete graph is accepted from them. Otherwise the worker starts again alone.
    if (was_helped_ && !worker_->should_stop() && !was_killed_ && (!sound || knows_enough())) return std::nullopt;
    if (sound && !graph_.is_complete()) sound = shorten_counterexample(explorer);
    if (sound && graph_.is_complete()) sound = add_late_timers();
    // Where a run fails, nothing is said to hold, so there is nothing to audit.
    const bool may_hold = graph_.is_complete() && (violated_ & always_checked).empty();
    // These four stages audit the declared state. Each returns false if it finds that the graph cannot be trusted.
    if (sound && may_hold) sound = probe_for_copies() && drive_loops() && keeps_guesses() && audit();
    std::vector<std::string> stuck;
    if (sound && may_hold) sound = find_stuck_tasks(stuck);
    if (must_retry_) return std::nullopt;
    for (Counterexample& counterexample : counterexamples()) worker_->send(std::move(counterexample));
    if (!sound || !graph_.is_complete()) return SearchOutcome{.refusal = refusal_};
    return conclude(stuck);
  }

  /// As `run`, for `with_whole_graph`.
  std::optional<std::string> build(std::uint64_t most_states, const std::function<void(Graph&)>& use) {
    // This keeps `on_violation` from sending counterexamples.
    was_helped_ = true;
    Explorer explorer(graph_);
    const auto is_large = [&] { return graph_.state_count() > most_states; };
    const bool sound = walk(graph_, explorer, nullptr, is_large) && !is_large() && add_late_timers() &&
                       probe_for_copies() && drive_loops();
    if (must_retry_) return std::nullopt;
    if (sound) use(graph_);
    return is_large() ? "it has more than " + counted(most_states, "state") : refusal_;
  }

  [[nodiscard]] bool was_helped() const { return was_helped_; }
  /// Whether the next attempt has the same states, and only more moves.
  [[nodiscard]] bool only_adds_timers() const { return only_adds_timers_; }
  /// The nearest violations in the graph so far.
  std::vector<Counterexample> counterexamples() {
    std::vector<Counterexample> found;
    for (const GraphViolation& violation : nearest_violations(graph_, violated_ & reportable(*settings_)))
      found.push_back(counterexample_along(*worker_, graph_, violation.kind, violation.path));
    return found;
  }

 private:
  /// The outcome for a complete graph that has passed its audits. `stuck` describes the tasks that can stay stuck.
  SearchOutcome conclude(const std::vector<std::string>& stuck) {
    // A guessed cycle may be a loop that counts to a large number, and then nobody starves in it.
    const Cycles cycles = folder_->has_guessed() ? Cycles::guessed : Cycles::exact;
    auto answers = answer_questions(*worker_, graph_, *settings_, violated_, cycles);
    if (!answers) return {};
    if (!stuck.empty()) answers->push_back({property::deadlock, verdict::not_found, {}, joined(stuck, ", and "), {}});
    if (folder_->has_folded()) runtime_->saw(folder_->has_guessed() ? Fact::spin : Fact::folded_loop);
    if (carryover_->learnt->late_timers.has_shadowed_timer()) runtime_->saw(Fact::shadowed_timer);
    return {.complete = true, .pruned = folder_->has_guessed(), .answers = std::move(*answers)};
  }

  /// Whether the violations so far settle all that was asked, so that the rest of the graph is not needed.
  [[nodiscard]] bool knows_enough() const {
    if ((violated_ & reportable(*settings_)).empty()) return false;
    // A broken invariant does not end its run, and a measure is worth nothing until the graph is whole.
    const Tallies& tallies = runtime_->tallies();
    const bool measures = selected(*settings_).contains(property::measure) && tallies.has_measure();
    if (!settings_->keep_going)
      return !measures || (violated_ & reportable(*settings_)) != property_set{property::safety};
    const bool unanswerable = violated_.contains(property::deadlock) || runtime_->has_seen(Fact::deadline);
    property_set settled = unanswerable ? violated_ | graph_questions : violated_;
    tallies.has_unbroken_invariant() ? settled.erase(property::safety) : settled.insert(property::safety);
    if (!measures) settled.insert(property::measure);
    if (!runtime_->has_seen(Fact::progress_set)) settled.insert(property::progress);
    return (selected(*settings_) & settled) == selected(*settings_);
  }

  // A real run that shows the violation is sent at once: it survives a crash, and does not rest on the declaration.
  void on_violation(property_set kinds) {
    // Keeping the sum of short sleeps in the state makes the graph much larger, so that is done only when it matters.
    if (runtime_->rules().has_overlong_sleeps && !(kinds & reportable(*settings_)).empty()) {
      carryover_->sleeps = SleepPolicy::in_state;
      // Beside a busy task that sum is an upper bound, so the graph may then lack some runs.
      runtime_->saw(Fact::overlong_sleeps);
      must_retry_ = true;
      return;
    }
    for (const property kind : all_properties) {
      if (!kinds.contains(kind) || violated_.contains(kind)) continue;
      violated_.insert(kind);
      if (reportable(*settings_).contains(kind) && !was_helped_)
        worker_->send(Counterexample{kind, runtime_->rules(), Schedule::of(runtime_->journal())});
    }
  }

  /// As `walk`, with helpers once the graph is large.
  bool explore(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
    for (std::uint64_t alone = edges_before_helpers; jobs_ > 1;) {
      const std::uint64_t until = graph.tried_count() + alone;
      if (!walk(graph, explorer, coarser, [&] { return enough() || graph.tried_count() >= until; })) return false;
      if (enough() || graph.is_complete() || has_folded()) break;
      const std::uint64_t before = graph.tried_count();
      if (!walk_together(graph, explorer, coarser, enough)) return false;
      // If the helpers stopped soon, they were not worth their forks, so the worker walks alone for longer.
      alone =
          graph.tried_count() - before < edges_before_helpers / 10 ? std::max(alone * 2, edges_before_helpers / 10) : 0;
    }
    return walk(graph, explorer, coarser, enough);
  }

  /// Walks with forked helpers, until the graph needs room or a survey, a helper stops, or `enough` is true.
  bool walk_together(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
    was_helped_ = true;
    try {
      graph.share();
    } catch (const std::bad_alloc&) {
      return refuse("the search ran out of memory");
    }
    explorer.join_team(0, jobs_);
    if (explorer.wants_survey()) explorer.survey();
    ParallelWalkers walkers(*worker_, jobs_ - 1, [&](unsigned place, ParallelWalkers& own) {
      is_helper_ = true;
      explorer.join_team(place, jobs_);
      const bool sound = walk(graph, explorer, coarser, [&] {
        if (!violated_.empty()) own.report(violated_);
        return graph.is_crowded();
      });
      own.report(violated_);
      return (sound || (refusal_.empty() && !must_retry_)) && !has_folded();
    });
    const bool sound = walk(graph, explorer, coarser, [&] {
      violated_ = violated_ | walkers.violations();
      return enough() || graph.is_crowded() || explorer.wants_survey() || walkers.has_lost_one();
    });
    const ParallelWalkers::Ending ending = walkers.dismiss();
    violated_ = violated_ | walkers.violations();
    explorer.join_team(0, 1);
    if (coarser == nullptr) worker_->shared().states.set(graph.state_count());
    was_killed_ = ending == ParallelWalkers::Ending::killed;
    if (was_killed_) return refuse("a worker was killed from outside, perhaps for want of memory");
    must_retry_ = must_retry_ || ending == ParallelWalkers::Ending::troubled;
    return sound && !must_retry_;
  }

  /// Makes the runs that the guide asks for, until it is done or `enough` is true. Returns false if the search cannot
  /// go on.
  bool walk(Graph& graph, Guide& guide, const Graph* coarser, const Enough& enough) {
    Walker walker(*worker_, graph, guide, coarser, [this](property_set kinds) { on_violation(kinds); });
    if (is_helper_) walker.keep_to(KnownIds::of(*runtime_));
    while (!enough() && !walker.has_met_unknown_ids() && guide.plan_run()) {
      if (worker_->should_stop()) return false;
      if (settings_->runs && worker_->shared().attempts.get() >= *settings_->runs)
        return refuse("the limit of " + counted(*settings_->runs, "run") + " was reached");
      const RunEnd end = worker_->run(walker, {.digests = true,
                                               .spins = SpinPolicy::leave,
                                               .sleeps = carryover_->sleeps,
                                               .late_timers = &carryover_->learnt->late_timers,
                                               .folder = folder_});
      if (end == RunEnd::finished || end == RunEnd::failed) worker_->shared().runs.add(1);
      if (coarser == nullptr) worker_->shared().states.set(graph.state_count());
      worker_->end_run();

      if (!runtime_->state().refusal.empty()) return refuse(runtime_->state().refusal);
      if (walker.is_out_of_memory()) return refuse("the search ran out of memory");
      if (end == RunEnd::cut)
        return refuse("some state lies millions of steps from the start: is there a loop that is not a `forever`?");
      // The digest has changed its meaning if it has grown, or if the test has read the clock for the first time. The
      // states so far are then out of date.
      must_retry_ = std::exchange(runtime_->state().has_grown, false) || must_retry_ ||
                    knew_clock_ != runtime_->has_seen(Fact::clock_reading);
      if (must_retry_) return false;
      if (const auto& mismatch = walker.mismatch()) return explain(*mismatch);
    }
    return !worker_->should_stop();
  }

  bool refuse(std::string reason) {
    refusal_ = std::move(reason);
    return false;
  }

  [[nodiscard]] bool has_folded() const { return folder_->has_folded(); }

  /// Lowers the folding of the task that took the step, if it is a suspect, and otherwise of every suspect.
  /// `is_suspect` says which tasks have folded loops in the way that is in doubt.
  template <class IsSuspect>
  void fold_less(Task* mover, Folding level, const IsSuspect& is_suspect) {
    const bool blames_mover = mover != nullptr && is_suspect(*mover);
    for (Task& task : runtime_->all_tasks()) {
      if (!is_suspect(task) || (blames_mover && &task != mover)) continue;
      task.folding = level;
      must_retry_ = true;
    }
  }

  /// Reacts to a step that had two results. A folded loop may have been no true cycle, or a task may hold a copy of
  /// watched data: then the states are made finer, and the search is retried. Otherwise the declaration is wrong.
  bool explain(const Mismatch& mismatch) {
    const auto keep = [&](Task* task) {
      if (task != nullptr && std::exchange(task->memory, Memory::kept) != Memory::kept) must_retry_ = true;
    };
    keep(probed_);
    if (!must_retry_)
      fold_less(mismatch.task, Folding::exact, [&](const Task& task) { return folder_->has_guessed(task); });
    if (runtime_->has_seen(Fact::watch) && mismatch.task != nullptr) {
      if (!must_retry_) keep(mismatch.task);
      if (!must_retry_) std::ranges::for_each(runtime_->all_tasks(), [&](Task& task) { keep(&task); });
    }
    // This comes last, because a loop that does not fold may make the graph infinite.
    if (!must_retry_)
      fold_less(mismatch.task, Folding::none, [&](const Task& task) { return folder_->has_folded(task); });
    return refuse(
        "state that was not declared: from one declared state, the step \"" + mismatch.step +
        "\" had two different results. Name shared data in a `watch`, name what a loop carries in its `forever`, "
        "and keep nothing from one run to the next");
  }

  /// Tries the edges that lie nearer to the start than the violations do, within a budget, in case one of them leads to
  /// a violation sooner.
  bool shorten_counterexample(Explorer& explorer) {
    const std::uint64_t budget = graph_.tried_count() + shortening_edges;
    for (std::uint64_t before = 0; graph_.tried_count() != before && graph_.tried_count() < budget;) {
      before = graph_.tried_count();
      const std::vector<GraphViolation> violations = nearest_violations(graph_, violated_ & reportable(*settings_));
      if (violations.empty()) break;
      explorer.set_horizon(
          static_cast<std::uint32_t>((settings_->keep_going ? violations.back() : violations.front()).path.size()));
      // The horizon shrinks as shorter ways turn up.
      const std::uint64_t pause = std::min(budget, before * 2);
      if (!walk(graph_, explorer, nullptr, [&] { return graph_.tried_count() >= pause; })) return false;
    }
    return true;
  }

  /// A local variable that is copied from watched data is state that the digest misses. To find such copies, the search
  /// is repeated for each task in turn, with the watched data at each of that task's steps added to its state. The
  /// finer graph must agree with the real one. Probing all tasks at once would multiply their costs.
  bool probe_for_copies() {
    if (!runtime_->has_seen(Fact::watch)) return true;
    for (std::size_t index = 0; index < runtime_->all_tasks().size(); ++index) {
      Task& task = runtime_->all_tasks()[index];
      if (task.memory == Memory::kept) continue;
      task.memory = Memory::probed;
      probed_ = &task;
      const bool agrees = probe();
      probed_ = nullptr;
      if (task.memory == Memory::probed) task.memory = Memory::none;
      if (!agrees) return false;
    }
    return true;
  }

  /// A task's possible copies multiply the states. Where that comes to too many edges, they are tried a slice at a
  /// time.
  bool probe() {
    std::optional<Word>& slice = runtime_->state().probed_slice;
    slice.reset();
    if (!runtime_->has_seen(Fact::sliced_probe)) {
      Graph finer(labels_);
      Explorer explorer(finer);
      const std::uint64_t budget = std::max<std::uint64_t>(probing_edges, std::uint64_t{graph_.edge_count()} * 8);
      if (!explore(finer, explorer, &graph_, [&] { return finer.edge_count() > budget; })) return false;
      if (finer.edge_count() <= budget) return true;
      runtime_->saw(Fact::sliced_probe);
    }
    for (slice = 0; *slice < StateTracker::probe_slices; ++*slice) {
      Graph finer(labels_);
      Explorer explorer(finer);
      if (!explore(finer, explorer, &graph_, [] { return false; })) return false;
    }
    return true;
  }

  /// Walks the complete graph again, and checks each step against it. The guide must keep to the graph's edges.
  bool revisit(Guide& guide) {
    folder_->is_frozen = true;
    const bool sound = walk(graph_, guide, nullptr, [] { return false; });
    folder_->is_frozen = false;
    return sound;
  }

  bool audit() {
    RandomAudit random_audit(graph_);
    return revisit(random_audit);
  }

  bool drive_loops() {
    if (!has_folded()) return true;
    LoopDriver driver(graph_, BreadthFirstOrder(graph_), carryover_->learnt->driven_loops);
    return revisit(driver);
  }

  /// A guessed fold rules out a proof, so it is kept only for a task that could stay in its loop throughout the audit.
  /// Any other task must fold exactly, and then this returns false, to ask for another attempt.
  bool keeps_guesses() {
    fold_less(nullptr, Folding::exact, [&](const Task& task) {
      return folder_->has_guessed(task) && !carryover_->learnt->driven_loops.endless.contains(&task);
    });
    return !must_retry_;
  }

  /// Returns false, and asks for another attempt, if a long timer may fire in more states. See late_timers.hpp.
  bool add_late_timers() {
    if (knows_enough() || !carryover_->learnt->late_timers.find_more(graph_)) return true;
    // A cycle that is not real would let a watchdog fire, so the cycles are audited first.
    if (!drive_loops() || !audit()) return false;
    carryover_->learnt->late_timers.mark_found();
    runtime_->saw(Fact::late_timer);
    only_adds_timers_ = must_retry_ = true;
    return false;
  }

  bool find_stuck_tasks(std::vector<std::string>& stuck) {
    if (!selected(*settings_).contains(property::deadlock) || violated_.contains(property::deadlock)) return true;
    StuckTaskFinder finder(graph_, *runtime_);
    const bool sound = revisit(finder);
    stuck = finder.descriptions();
    return sound;
  }

  unsigned jobs_;
  bool was_helped_ = false;
  bool is_helper_ = false;
  Worker* worker_;
  Runtime* runtime_;
  const options* settings_;
  Carryover* carryover_;
  LoopFolder* folder_;
  bool knew_clock_;
  Labels labels_;
  Graph graph_{labels_};
  property_set violated_;
  Task* probed_ = nullptr;
  bool must_retry_ = false;
  bool only_adds_timers_ = false;
  bool was_killed_ = false;
  std::string refusal_;
};

}  // namespace

std::string with_whole_graph(Worker& worker, std::uint64_t most_states, const std::function<void(Graph&)>& use) {
  const options plain;
  for (Carryover carryover(worker.runtime());;) {
    Attempt attempt(worker, plain, 1, carryover);
    if (std::optional<std::string> problem = attempt.build(most_states, use)) return *problem;
    if (!attempt.only_adds_timers()) carryover.learnt = std::make_unique<StateKnowledge>(worker.runtime());
  }
}

SearchOutcome search_graph(Worker& worker, const options& settings, std::uint64_t most_edges) {
  // Only a single process can keep to a limit on runs, and ThreadSanitizer's fibers do not survive a fork.
  unsigned jobs = settings.runs || tsan::is_on() ? 1 : settings.jobs;
  std::vector<Counterexample> found_by_team;
  for (Carryover carryover(worker.runtime());;) {
    Attempt attempt(worker, settings, jobs, carryover);
    std::optional<SearchOutcome> conclusion = attempt.run(most_edges);
    // If the attempt without helpers was stopped early, what the helpers had found is better than nothing.
    if (conclusion && worker.should_stop()) {
      for (Counterexample& counterexample : found_by_team) worker.send(std::move(counterexample));
    }
    if (conclusion) return std::move(*conclusion);
    if (attempt.only_adds_timers()) continue;
    if (attempt.was_helped()) std::tie(jobs, found_by_team) = std::pair(1, attempt.counterexamples());
    carryover.learnt = std::make_unique<StateKnowledge>(worker.runtime());
  }
}

}  // namespace eggshell::detail
