#include "graph/graph_search.hpp"

#include "graph/crew.hpp"
#include "graph/questions.hpp"
#include "graph/walker.hpp"
#include "search/selection.hpp"

namespace eggshell::detail {
namespace {

/// Once the verdict is known, this many more edges may be tried in search of the shortest counterexample.
constexpr std::uint64_t polishing_edges = 300'000;
/// The worker tries this many edges before it calls for helpers.
constexpr std::uint64_t warming_edges = 30'000;
constexpr std::uint64_t probing_edges = 500'000;

using Enough = std::function<bool()>;

/// One go at the search. It is given up when it learns that states must hold more than they did.
class Attempt {
 public:
  Attempt(Worker& worker, const options& settings, unsigned jobs)
      : jobs_(jobs),
        worker_(&worker),
        runtime_(&worker.runtime()),
        settings_(&settings),
        knew_clock_(runtime_->has_seen(Fact::clock_reading)) {}

  /// No result means that another attempt is needed.
  std::optional<Conclusion> run() {
    for (Task& task : runtime_->actors()) task.was_folded = false;
    Explorer explorer(graph_);
    bool sound = explore(graph_, explorer, nullptr, [&] { return knows_enough(); });
    // What a walk finds first, and blames, depends on its order. So only a whole graph is taken from a team.
    if (was_helped_ && !worker_->should_stop() && !was_killed_ && (!sound || knows_enough())) return std::nullopt;
    if (sound && !graph_.is_complete()) sound = polish(explorer);
    // Where a run fails, nothing is said to hold, so there is nothing to audit.
    if (sound && graph_.is_complete() && (violated_ & always_checked).empty()) sound = probe_for_copies() && audit();
    if (must_retry_) return std::nullopt;

    for (Finding& finding : findings()) worker_->send(std::move(finding));
    if (!sound || !graph_.is_complete()) return Conclusion{.refusal = refusal_};
    auto answers = answer_questions(*worker_, graph_, *settings_, violated_);
    if (has_folded()) runtime_->saw(Fact::spin);
    return answers ? Conclusion{.complete = true, .pruned = has_folded(), .answers = std::move(*answers)}
                   : Conclusion{};
  }

  /// As `run`, for `with_whole_graph`.
  std::optional<std::string> build(std::uint64_t most_states, const std::function<void(Graph&)>& use) {
    // It sends no finding.
    was_helped_ = true;
    Explorer explorer(graph_);
    const auto is_large = [&] { return graph_.state_count() > most_states; };
    const bool sound = walk(graph_, explorer, nullptr, is_large) && !is_large() && probe_for_copies();
    if (must_retry_) return std::nullopt;
    if (sound) use(graph_);
    return is_large() ? "it has more than " + counted(most_states, "state") : refusal_;
  }

  [[nodiscard]] bool was_helped() const { return was_helped_; }
  /// The nearest violations in the graph so far.
  std::vector<Finding> findings() {
    std::vector<Finding> found;
    for (const Offence& offence : nearest_offences(graph_, violated_ & reportable(*settings_)))
      found.push_back(finding_along(*worker_, graph_, offence.kind, offence.path));
    return found;
  }

 private:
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
    for (const property kind : all_properties) {
      if (!kinds.contains(kind) || violated_.contains(kind)) continue;
      violated_.insert(kind);
      if (reportable(*settings_).contains(kind) && !was_helped_)
        worker_->send(Finding{kind, runtime_->rules(), Schedule::of(runtime_->journal())});
    }
  }

  /// As `walk`, with helpers once the graph is large.
  bool explore(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
    for (std::uint64_t alone = warming_edges; jobs_ > 1;) {
      const std::uint64_t until = graph.tried_count() + alone;
      if (!walk(graph, explorer, coarser, [&] { return enough() || graph.tried_count() >= until; })) return false;
      if (enough() || graph.is_complete() || has_folded()) break;
      const std::uint64_t before = graph.tried_count();
      if (!walk_together(graph, explorer, coarser, enough)) return false;
      // A team that soon broke up was not worth its forks.
      alone = graph.tried_count() - before < warming_edges / 10 ? std::max(alone * 2, warming_edges / 10) : 0;
    }
    return walk(graph, explorer, coarser, enough);
  }

  bool walk_together(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
    was_helped_ = true;
    try {
      graph.share();
    } catch (const std::bad_alloc&) {
      return refuse("the search ran out of memory");
    }
    explorer.join_team(0, jobs_);
    if (explorer.wants_survey()) explorer.survey();
    Crew crew(*worker_, jobs_ - 1, [&](unsigned place, Crew& own) {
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
      violated_ = violated_ | crew.violations();
      return enough() || graph.is_crowded() || explorer.wants_survey() || crew.has_lost_one();
    });
    const Crew::Ending ending = crew.dismiss();
    violated_ = violated_ | crew.violations();
    explorer.join_team(0, 1);
    if (coarser == nullptr) worker_->desk().states.set(graph.state_count());
    was_killed_ = ending == Crew::Ending::killed;
    if (was_killed_) return refuse("a worker was killed from outside, perhaps for want of memory");
    must_retry_ = must_retry_ || ending == Crew::Ending::troubled;
    return sound && !must_retry_;
  }

  /// Returns false if the search cannot go on.
  bool walk(Graph& graph, Guide& guide, const Graph* coarser, const Enough& enough) {
    Walker walker(*worker_, graph, guide, coarser, [this](property_set kinds) { on_violation(kinds); });
    if (is_helper_) walker.keep_to(Acquaintances::of(*runtime_));
    while (!enough() && !walker.has_met_strangers() && guide.plan_run()) {
      if (worker_->should_stop()) return false;
      if (settings_->runs && worker_->desk().attempts.get() >= *settings_->runs)
        return refuse("the limit of " + counted(*settings_->runs, "run") + " was reached");
      const RunEnd end = worker_->run(walker, {.digests = true, .spins = SpinPolicy::leave});
      if (end == RunEnd::finished || end == RunEnd::failed) worker_->desk().runs.add(1);
      if (coarser == nullptr) worker_->desk().states.set(graph.state_count());
      worker_->end_run();

      if (!runtime_->state().refusal.empty()) return refuse(runtime_->state().refusal);
      if (walker.is_out_of_memory()) return refuse("the search ran out of memory");
      if (end == RunEnd::cut)
        return refuse("some state lies millions of steps from the start: is there a loop that is not a `forever`?");
      must_retry_ =
          std::exchange(runtime_->state().has_grown, false) || knew_clock_ != runtime_->has_seen(Fact::clock_reading);
      if (must_retry_) return false;
      if (const auto& mismatch = walker.mismatch()) return explain(*mismatch);
    }
    return !worker_->should_stop();
  }

  bool refuse(std::string reason) {
    refusal_ = std::move(reason);
    return false;
  }

  [[nodiscard]] bool has_folded() const { return std::ranges::any_of(runtime_->actors(), &Task::was_folded); }

  /// A loop may have been no spin, or a task may hold a copy of watched data. Otherwise the declaration is wrong.
  bool explain(const Mismatch& mismatch) {
    const auto keep = [&](Task* task) {
      if (task != nullptr && std::exchange(task->memory, Memory::kept) != Memory::kept) must_retry_ = true;
    };
    if (mismatch.task != nullptr && mismatch.task->was_folded) {
      mismatch.task->counts_rounds = must_retry_ = true;
    } else if (has_folded()) {
      for (Task& task : runtime_->actors()) task.counts_rounds = task.counts_rounds || task.was_folded;
      must_retry_ = true;
    } else if (runtime_->has_seen(Fact::watch) && mismatch.task != nullptr) {
      keep(probed_);
      if (!must_retry_) keep(mismatch.task);
      if (!must_retry_) std::ranges::for_each(runtime_->actors(), [&](Task& task) { keep(&task); });
    }
    return refuse(
        "state that was not declared: from one declared state, the step \"" + mismatch.step +
        "\" had two different results. Name shared data in a `watch`, name what a loop carries in its `forever`, "
        "and keep nothing from one run to the next");
  }

  /// Tries every edge that lies nearer to the start than the violations do.
  bool polish(Explorer& explorer) {
    const std::uint64_t budget = graph_.tried_count() + polishing_edges;
    for (std::uint64_t before = 0; graph_.tried_count() != before && graph_.tried_count() < budget;) {
      before = graph_.tried_count();
      const std::vector<Offence> offences = nearest_offences(graph_, violated_ & reportable(*settings_));
      if (offences.empty()) break;
      explorer.set_horizon(
          static_cast<std::uint32_t>((settings_->keep_going ? offences.back() : offences.front()).path.size()));
      // The horizon shrinks as shorter ways turn up.
      const std::uint64_t pause = std::min(budget, before * 2);
      if (!walk(graph_, explorer, nullptr, [&] { return graph_.tried_count() >= pause; })) return false;
    }
    return true;
  }

  /// For each task in turn, a search in which its place also holds the watched data at each of its steps.
  bool probe_for_copies() {
    if (!runtime_->has_seen(Fact::watch)) return true;
    for (std::size_t index = 0; index < runtime_->actors().size(); ++index) {
      Task& task = runtime_->actors()[index];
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

  /// A task's copies multiply. Where that comes to too many edges, they are tried a few at a time.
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

  bool audit() {
    Wanderer wanderer(graph_);
    return walk(graph_, wanderer, nullptr, [] { return false; });
  }

  unsigned jobs_;
  bool was_helped_ = false;
  bool is_helper_ = false;
  Worker* worker_;
  Runtime* runtime_;
  const options* settings_;
  bool knew_clock_;
  Labels labels_;
  Graph graph_{labels_};
  property_set violated_;
  Task* probed_ = nullptr;
  bool must_retry_ = false;
  bool was_killed_ = false;
  std::string refusal_;
};

}  // namespace

std::string with_whole_graph(Worker& worker, std::uint64_t most_states, const std::function<void(Graph&)>& use) {
  const options plain;
  for (;;) {
    if (std::optional<std::string> problem = Attempt(worker, plain, 1).build(most_states, use)) return *problem;
  }
}

Conclusion search_graph(Worker& worker, const options& settings) {
  // A limit on runs is kept by one process, and ThreadSanitizer's fibers do not survive a fork.
  unsigned jobs = settings.runs || races::is_on() ? 1 : settings.jobs;
  std::vector<Finding> found_by_team;
  for (;;) {
    Attempt attempt(worker, settings, jobs);
    std::optional<Conclusion> conclusion = attempt.run();
    if (conclusion && worker.should_stop()) {
      for (Finding& finding : found_by_team) worker.send(std::move(finding));
    }
    if (conclusion) return std::move(*conclusion);
    if (attempt.was_helped()) std::tie(jobs, found_by_team) = std::pair(1, attempt.findings());
  }
}

}  // namespace eggshell::detail
