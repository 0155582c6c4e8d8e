#include "search/lasso/lasso_search.hpp"

#include <algorithm>
#include <eggshell/detail/input.hpp>

#include "model/selection.hpp"
#include "replay/bound_monitor.hpp"
#include "replay/crash_handler.hpp"
#include "replay/follower.hpp"
#include "search/lasso/lasso_trial.hpp"
#include "search/lasso/survey.hpp"

namespace eggshell::detail {
namespace {

using Fairness = FairComponents::Fairness;
using Moves = FairComponents::Moves;
using Form = LassoTrial::Form;
using Outcome = LassoTrial::Outcome;

// Budgets are counted in steps, so that a result does not depend on the machine.
constexpr std::uint64_t least_budget = 2'500'000;
constexpr std::uint64_t budget_for_each_victim = 300'000;
constexpr std::uint64_t most_budget = 8'000'000;
constexpr std::uint64_t budget_for_advice = 400'000;
/// What it costs to start a run, in steps.
constexpr std::uint64_t cost_of_a_run = 50;

// Each level of the search gives its graphs four times the steps of the level before.
constexpr std::uint64_t first_walk = 1000;
constexpr std::uint64_t steps_of_a_small_graph = 2000;
constexpr std::uint64_t steps_of_a_large_graph = 2'048'000;
constexpr std::uint64_t steps_of_a_level = 1'000'000;
/// One graph of each level is walked this far even if it has stopped growing.
constexpr std::uint64_t steps_to_reach_late_phases = 128'000;
constexpr std::size_t most_states = 400'000;

constexpr int most_corrections = 4;
constexpr int hopeful_trials = 6;
constexpr int shortcut_walks = 100;
constexpr std::uint32_t longest_shortcut = 1000;
constexpr std::size_t decisions_for_calls_to_end = 2000;

using Detail = GuessedGraph::Detail;

struct GraphKind {
  std::size_t most_active;
  Detail detail;
};
/// Every victim gets a graph of each kind.
constexpr std::array<GraphKind, 4> graph_kinds{{{2, Detail::none},
                                                {GuessedWalk::no_limit, Detail::none},
                                                {2, Detail::small_locals},
                                                {3, Detail::recent_releases}}};

/// Ends the run when the worker is told to stop.
class Stoppable final : public Strategy {
 public:
  Stoppable(const Worker& worker, Strategy& inner) : worker_(&worker), inner_(&inner) {}

  void begin_run() override { inner_->begin_run(); }
  Pick pick(std::span<const Move> moves) override {
    return worker_->should_stop() ? std::nullopt : inner_->pick(moves);
  }
  std::optional<std::uint32_t> choose(Choice choice) override { return inner_->choose(choice); }
  void end_run() override { inner_->end_run(); }

 private:
  const Worker* worker_;
  Strategy* inner_;
};

/// Builds guessed graphs of growing size, for each victim and each kind of graph, until a cycle is confirmed or the
/// budget is spent.
class LassoSearch {
 public:
  LassoSearch(Worker& worker, const options& settings, const LassoQuestion& question)
      : worker_(&worker),
        runtime_(&worker.runtime()),
        settings_(&settings),
        question_(question),
        crash_handler_(worker.runtime(), std::nullopt),
        random_(settings.seed, settings.shard.value_or(shard{}).index),
        survey_(worker.runtime(), random_) {}

  SearchOutcome search() {
    runtime_->saw(Fact::lasso_search);
    std::size_t victims_tried = 0;
    do {
      for (std::uint64_t steps = steps_of_a_small_graph; steps <= steps_of_a_large_graph && may_go_on(); steps *= 4) {
        survey(steps_of_a_small_graph * 2 + steps / 8);
        const std::vector<const Task*> victims = survey_.victims(question_.only_advises);
        const std::size_t count = std::min(victims.size() * graph_kinds.size(),
                                           std::max<std::uint64_t>(steps_of_a_level / steps, graph_kinds.size()));
        // The first levels try every victim, and the later ones go on in the list where the last has stopped.
        for (std::size_t turn = 0; turn < count && may_go_on(); ++turn) {
          search_one_graph(*victims[victims_tried % victims.size()], graph_kinds[turn % graph_kinds.size()], steps,
                           turn == 1 ? std::min(steps, steps_to_reach_late_phases) : 0);
          if ((turn + 1) % graph_kinds.size() == 0) ++victims_tried;
        }
      }
    } while (question_.end && may_go_on());
    return {.advice = advice_};
  }

  SearchOutcome look_for_requests() {
    const std::vector<std::string>& names = settings_->requests;
    const auto first_missing = [&] {
      std::size_t entry = 0;
      while (entry < names.size() && survey_.matched_requests()[entry]) ++entry;
      return entry;
    };
    for (std::uint64_t steps = 100; spent_ < steps_of_a_level && first_missing() < names.size() && may_go_on();
         steps *= 2)
      survey(steps);
    if (first_missing() == names.size() || !may_go_on()) return {};
    return {.advice = survey_.describe_missing(names[first_missing()])};
  }

 private:
  [[nodiscard]] bool may_go_on() const {
    const std::uint64_t budget =
        question_.only_advises ? budget_for_advice
                               : std::min(least_budget + budget_for_each_victim * survey_.victim_count(), most_budget);
    return !is_over_ && !worker_->should_stop() && (question_.end || spent_ < budget) &&
           std::chrono::steady_clock::now() <
               std::min(question_.end.value_or(question_.latest_end), question_.latest_end);
  }

  /// Makes one run, and leaves it standing until `Worker::end_run`.
  RunEnd run(Strategy& strategy, std::uint64_t most_decisions) {
    Stoppable stoppable(*worker_, strategy);
    const RunEnd end = runtime_->run(stoppable, {.stop_on = {property::overtakes},
                                                 .spins = SpinPolicy::leave,
                                                 .endless_limit = static_cast<std::uint32_t>(std::min<std::uint64_t>(
                                                     most_decisions, Journal::max_decisions - 1)),
                                                 .extensions = extensions_});
    spent_ += runtime_->journal().length + cost_of_a_run;
    worker_->shared().runs.add(1);
    worker_->shared().steps.add(runtime_->journal().length);
    // A thread that hangs where it cannot be seen would cost the whole patience in every run.
    is_over_ = is_over_ || !runtime_->refusal().empty() || runtime_->violations().contains(property::livelock);
    return end;
  }

  /// Makes runs until they add up to so many steps. `end_run` learns whether the program has ended by itself.
  template <class EndRun>
  void run_for(std::uint64_t steps, Strategy& strategy, const EndRun& end_run) {
    for (const std::uint64_t end = spent_ + steps; spent_ < end && may_go_on();) {
      const RunEnd how = run(strategy, end - spent_);
      end_run(how == RunEnd::finished || how == RunEnd::failed);
      worker_->end_run();
    }
  }

  void survey(std::uint64_t steps) {
    run_for(steps, survey_, [](bool /*has_program_ended*/) {});
  }

  /// Walks one graph for a number of steps that doubles each time, and tries its candidates whenever it has grown. It
  /// stops once the graph has stopped growing, but not before `least_steps`.
  void search_one_graph(const Task& victim, GraphKind kind, std::uint64_t most_steps, std::uint64_t least_steps) {
    GuessedGraph graph(victim, kind.detail);
    extensions_ = {Extension::lasso_scheduling};
    extensions_.insert_if(kind.detail == Detail::small_locals, Extension::small_locals);
    GuessedWalk walk(*runtime_, graph, random_, kind.most_active);
    for (std::uint64_t walked = 0; walked < most_steps && graph.size() < most_states && may_go_on();) {
      const std::size_t known = graph.result_count();
      const std::uint64_t steps = std::max(walked, first_walk);
      run_for(steps, walk, [&](bool has_program_ended) { graph.end_run(has_program_ended); });
      walked += steps;
      if (graph.result_count() == known && walked >= least_steps) return;
      if (graph.result_count() == known) continue;
      // The moves that are released have to be explored before they can be part of a cycle.
      if (FairComponents::release_long_timeouts(graph)) {
        run_for(steps, walk, [&](bool has_program_ended) { graph.end_run(has_program_ended); });
        FairComponents::release_long_timeouts(graph);
      }
      if (try_candidates(graph)) return;
    }
  }

  /// Tries to confirm a cycle in the graph: first with the moves that always stay in a component, and then with those
  /// that only can. Returns whether one was confirmed.
  bool try_candidates(GuessedGraph& graph) {
    const Fairness fairness = question_.kind == property::starvation ? Fairness::weak : Fairness::strong;
    for (int correction = 0; correction < most_corrections && may_go_on(); ++correction) {
      const FairComponents certain(graph, fairness, Moves::that_always_stay);
      if (certain.members().empty()) break;
      const std::size_t known = graph.result_count();
      Outcome outcome = try_cycle(graph, certain, Form::list, GuessedState::none);
      // A replay has no victim to count releases from, so it could not fill in such a table.
      if (outcome == Outcome::left_the_cycle && graph.detail() != Detail::recent_releases)
        outcome = try_cycle(graph, certain, Form::table, GuessedState::none);
      if (outcome == Outcome::confirmed) return true;
      if (graph.result_count() == known) break;
    }
    const FairComponents possible(graph, fairness, Moves::that_can_stay);
    const std::vector<GuessedState>& members = possible.members();
    for (int trial = 0; trial < hopeful_trials && !members.empty() && may_go_on(); ++trial) {
      const GuessedState entry = trial == 0 ? GuessedState::none : members[random_.below(members.size())];
      const Outcome outcome = try_cycle(graph, possible, Form::list, entry);
      if (outcome == Outcome::confirmed) return true;
      if (outcome == Outcome::no_way_in) break;
    }
    return false;
  }

  /// Makes one trial of a candidate. If it is confirmed, this sends a counterexample, or records advice.
  Outcome try_cycle(GuessedGraph& graph, const FairComponents& components, Form form, GuessedState entry) {
    if (question_.kind == property::overtakes) return try_to_overtake(graph, components, form, entry);
    const std::size_t length = question_.only_advises ? decisions_to_confirm_a_cycle / 5 : decisions_to_confirm_a_cycle;
    LassoTrial trial(*runtime_, graph, components, random_, {question_.kind, form, length, 0, entry});
    const RunEnd end = run(trial, Journal::max_decisions);
    graph.end_run(end == RunEnd::finished || end == RunEnd::failed);
    if (trial.outcome() == Outcome::confirmed && question_.only_advises) {
      const Advice advice = advise_on(*runtime_, graph.victim());
      if (advice_.empty() || advice.names_a_request) advice_ = advice.text;
      is_over_ = advice.names_a_request;
    } else if (trial.outcome() == Outcome::confirmed) {
      const Counterexample found = trial.counterexample();
      worker_->send(found);
      worker_->end_run();
      shorten(graph, components, form, found, trial.positions());
      is_over_ = true;
      return Outcome::confirmed;
    }
    worker_->end_run();
    return trial.outcome();
  }

  // The walks reach a component by a long path, which would make a long report. This looks for a shorter one.
  void shorten(GuessedGraph& graph, const FairComponents& components, Form form, const Counterexample& found,
               const Positions& start) {
    for (int attempt = 0; attempt < shortcut_walks; ++attempt) {
      ShortcutWalk walk(*runtime_, graph, random_, start);
      const RunEnd end = run(walk, std::min(*found.cycle_start, longest_shortcut));
      graph.end_run(end == RunEnd::finished || end == RunEnd::failed);
      worker_->end_run();
    }
    LassoTrial trial(*runtime_, graph, components, random_, {question_.kind, form, decisions_to_confirm_a_cycle});
    run(trial, Journal::max_decisions);
    graph.end_run(false);
    if (trial.outcome() == Outcome::confirmed && trial.counterexample().cycle_start < found.cycle_start)
      worker_->send(trial.counterexample());
    worker_->end_run();
  }

  // Some overtakes can be counted only once the victim's call has ended, so the cycle is left after ever more steps.
  Outcome try_to_overtake(GuessedGraph& graph, const FairComponents& components, Form form, GuessedState entry) {
    for (std::size_t length = 128; length <= decisions_to_confirm_a_cycle * 4 && may_go_on(); length *= 2) {
      LassoTrial trial(*runtime_, graph, components, random_,
                       {property::strong_starvation, form, length, decisions_for_calls_to_end, entry});
      BoundMonitor monitor(*runtime_, trial, {settings_->max_overtakes, {}});
      run(monitor, Journal::max_decisions);
      graph.end_run(false);
      const bool is_exceeded = runtime_->violations().contains(property::overtakes);
      if (is_exceeded) worker_->send(with_bound(worker_->counterexample(property::overtakes), *settings_));
      is_over_ = is_over_ || is_exceeded;
      worker_->end_run();
      if (is_exceeded || trial.outcome() != Outcome::confirmed)
        return is_exceeded ? Outcome::confirmed : trial.outcome();
    }
    return Outcome::confirmed;
  }

  Worker* worker_;
  Runtime* runtime_;
  const options* settings_;
  LassoQuestion question_;
  CrashHandler crash_handler_;
  Generator random_;
  RequestSurvey survey_;
  Extensions extensions_{Extension::lasso_scheduling};
  std::uint64_t spent_ = 0;
  bool is_over_ = false;
  std::string advice_;
};

}  // namespace

SearchOutcome search_for_lasso(Worker& worker, const options& settings, const LassoQuestion& question) {
  return LassoSearch(worker, settings, question).search();
}

SearchOutcome look_for_requests(Worker& worker, const options& settings) {
  return LassoSearch(worker, settings, {}).look_for_requests();
}

}  // namespace eggshell::detail
