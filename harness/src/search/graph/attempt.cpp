#include "search/graph/attempt.hpp"

#include "base/text.hpp"
#include "model/selection.hpp"
#include "search/graph/parallel_walkers.hpp"
#include "search/graph/questions.hpp"

namespace eggshell::detail {
namespace {

/// Once the verdict is known, this many more edges may be tried in search of the shortest counterexample.
constexpr std::uint64_t shortening_edges = 300'000;
/// The worker tries this many edges before it calls for helpers, or turns to eager steps.
constexpr std::uint64_t edges_before_helpers = 30'000;

}  // namespace

std::optional<SearchOutcome> Attempt::run(std::uint64_t most_edges) {
  Explorer explorer(graph_);
  const auto gives_up = [&] { return graph_.edge_count() > most_edges && violated_.empty(); };
  const Enough enough = [&] { return knows_enough() || gives_up(); };
  bool sound = begin_without_eager_steps(explorer, enough) && explore(graph_, explorer, nullptr, enough);
  // Which failure a walk meets first, and which task it blames, depend on its order. Parallel walkers have no fixed
  // order, so only a complete graph is accepted from them. Otherwise the worker starts again alone.
  if (was_helped_ && !worker_->should_stop() && !was_killed_ && (!sound || knows_enough())) return std::nullopt;
  if (sound && !graph_.is_complete()) sound = shorten_counterexample(explorer);
  if (sound && graph_.is_complete()) sound = add_late_timers();
  // Where a run fails, nothing is said to hold, so there is nothing to audit.
  const bool may_hold = graph_.is_complete() && (violated_ & always_checked).empty();
  // These five stages audit the declared state. Each returns false if it finds that the graph cannot be trusted.
  if (sound && may_hold) sound = probe_for_copies() && drive_loops() && keeps_guesses() && audit() && audit_symmetry();
  std::vector<std::string> stuck;
  if (sound && may_hold) sound = find_stuck_tasks(stuck);
  if (must_retry_) return std::nullopt;
  for (Counterexample& counterexample : counterexamples()) worker_->send(std::move(counterexample));
  if (!sound || !graph_.is_complete()) return SearchOutcome{.refusal = refusal_};
  return conclude(stuck);
}

std::optional<std::string> Attempt::build(std::uint64_t most_states, const std::function<void(Graph&)>& use) {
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

std::vector<Counterexample> Attempt::counterexamples() {
  std::vector<Counterexample> found;
  for (const auto& [kind, path] : nearest_violations(graph_, violated_ & reportable(*settings_))) {
    found.push_back(symmetry_ == nullptr ? counterexample_along(*worker_, graph_, kind, path)
                                         : counterexample_by_running(*worker_, graph_, kind, path, run_aside_));
  }
  return found;
}

SearchOutcome Attempt::conclude(const std::vector<std::string>& stuck) {
  // A guessed cycle may be a loop that counts to a large number, and then nobody starves in it.
  const Cycles cycles = folder_->has_guessed() ? Cycles::guessed : Cycles::exact;
  auto answers = answer_questions(*worker_, graph_, *settings_, violated_, cycles, run_aside_);
  if (!answers) return {};
  if (!stuck.empty()) answers->push_back({property::deadlock, verdict::not_found, {}, joined(stuck, ", and "), {}});
  if (folder_->has_folded()) runtime_->saw(folder_->has_guessed() ? Fact::spin : Fact::folded_loop);
  if (carryover_->learnt->late_timers.has_shadowed_timer()) runtime_->saw(Fact::shadowed_timer);
  if (symmetry_ != nullptr) runtime_->saw(Fact::symmetry);
  SearchOutcome outcome{.complete = true, .pruned = folder_->has_guessed(), .answers = std::move(*answers)};
  if (!carryover_->obstacle_to_symmetry.empty())
    outcome.advice =
        "The declared symmetry was not used, because " + std::string(carryover_->obstacle_to_symmetry) + '.';
  return outcome;
}

bool Attempt::knows_enough() const {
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

void Attempt::on_violation(property_set kinds) {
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

Attempt::Premises Attempt::present_premises() const {
  const DeclaredGroups& groups = runtime_->state().groups;
  return {runtime_->has_seen(Fact::clock_reading), wants_symmetry() ? groups.all().size() : 0,
          symmetry_ != nullptr && groups.has_ended_member, is_eager_ && eager_steps_.is_allowed()};
}

RunSetup Attempt::run_setup() {
  RunSetup setup{.digests = true,
                 .spins = SpinPolicy::leave,
                 .sleeps = carryover_->sleeps,
                 .late_timers = &carryover_->learnt->late_timers,
                 .folder = folder_,
                 .components = symmetry_ != nullptr ? &symmetry_->components() : nullptr,
                 .listener = is_eager_ ? &eager_steps_ : nullptr};
  setup.extensions.insert_if(premises_.joins_groups, Extension::group_join);
  return setup;
}

bool Attempt::begin_without_eager_steps(Explorer& explorer, const Enough& enough) {
  if (is_eager_ || settings_->eager_steps != eager_steps::automatic) return true;
  if (!walk(graph_, explorer, nullptr, [&] { return enough() || graph_.tried_count() >= edges_before_helpers; }))
    return false;
  if (graph_.is_complete() || !violated_.empty() || !has_met_unlock_ || !eager_steps_.is_allowed()) return true;
  carryover_->is_large = must_retry_ = true;
  return false;
}

bool Attempt::explore(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
  for (std::uint64_t alone = edges_before_helpers - std::min(edges_before_helpers, graph.tried_count()); jobs_ > 1;) {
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

bool Attempt::walk_together(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough) {
  was_helped_ = true;
  try {
    graph.share();
  } catch (const std::bad_alloc&) {
    return refuse("the search ran out of memory");
  }
  explorer.join_team(0, jobs_);
  if (explorer.wants_survey()) explorer.survey();
  is_in_team_ = true;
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
  is_in_team_ = false;
  if (coarser == nullptr) worker_->shared().states.set(graph.state_count());
  was_killed_ = ending == ParallelWalkers::Ending::killed;
  if (was_killed_) return refuse("a worker was killed from outside, perhaps for want of memory");
  must_retry_ = must_retry_ || ending == ParallelWalkers::Ending::troubled;
  return sound && !must_retry_;
}

bool Attempt::walk(Graph& graph, Guide& guide, const Graph* coarser, const Enough& enough) {
  Walker walker(*worker_, graph, guide, coarser, [this](property_set kinds) { on_violation(kinds); });
  if (is_helper_) walker.keep_to(KnownIds::of(*runtime_));
  if (is_eager_) walker.take_eager_steps(eager_steps_);
  if (probed_ != nullptr && !runtime_->has_seen(Fact::renamed_watch)) walker.follow_only(*probed_);
  while (!enough() && !walker.has_met_unknown_ids() && guide.plan_run()) {
    if (worker_->should_stop()) return false;
    if (settings_->runs && worker_->shared().attempts.get() >= *settings_->runs)
      return refuse("the limit of " + counted(*settings_->runs, "run") + " was reached");
    const RunEnd end = worker_->run(walker, run_setup());
    if (end == RunEnd::finished || end == RunEnd::failed) worker_->shared().runs.add(1);
    if (coarser == nullptr) worker_->shared().states.set(graph.state_count());
    worker_->end_run();

    if (!runtime_->state().refusal.empty()) return refuse(runtime_->state().refusal);
    if (walker.is_out_of_memory()) return refuse("the search ran out of memory");
    if (end == RunEnd::cut)
      return refuse("some state lies millions of steps from the start: is there a loop that is not a `forever`?");
    if (is_out_of_date()) return false;
    has_met_unlock_ = has_met_unlock_ || walker.has_met_unlock();
    has_met_choice_in_order_ = has_met_choice_in_order_ || walker.has_met_choice_in_order();
    if (walker.has_met_long_timer()) return drop_symmetry("the test has timers that wait until no task can move");
    if (const auto& mismatch = walker.mismatch()) return explain(*mismatch);
    if (const std::optional<UnlearntStep> step = walker.take_unlearnt_step(); step && !learn(*step)) return false;
  }
  return !worker_->should_stop();
}

bool Attempt::is_out_of_date() {
  must_retry_ = std::exchange(runtime_->state().has_grown, false) || must_retry_ || premises_ != present_premises();
  return must_retry_;
}

bool Attempt::refuse(std::string reason) {
  refusal_ = std::move(reason);
  return false;
}

bool Attempt::shorten_counterexample(Explorer& explorer) {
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

}  // namespace eggshell::detail
