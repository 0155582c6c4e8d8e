#pragma once

#include "search/graph/late_timers.hpp"
#include "search/graph/loop_driver.hpp"
#include "search/graph/twins.hpp"
#include "search/graph/walker.hpp"

namespace eggshell::detail {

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
  Symmetry::Companions companions = Symmetry::Companions::renamed;
  /// Why the declared symmetry cannot be used. It is empty while it can.
  std::string_view obstacle_to_symmetry = {};
  bool is_large = false;
};

/// One attempt at the search, with a graph of its own. attempt.cpp builds the graph, and audits.cpp checks it.
/// It is abandoned when it learns that states must hold more than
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
        symmetry_(wants_symmetry() ? Symmetry::of(*runtime_, carryover.companions) : nullptr),
        eager_steps_(*runtime_, settings),
        is_eager_(eager_steps_.is_allowed() && (settings.eager_steps == eager_steps::on || carryover.is_large)),
        premises_(present_premises()) {}

  /// Returns no value if another attempt is needed. With no violation among `most_edges` edges, it gives up.
  std::optional<SearchOutcome> run(std::uint64_t most_edges);
  /// As `run`, for `with_whole_graph`.
  std::optional<std::string> build(std::uint64_t most_states, const std::function<void(Graph&)>& use);
  [[nodiscard]] bool was_helped() const { return was_helped_; }
  /// Whether the next attempt has the same states, and only more moves.
  [[nodiscard]] bool only_adds_timers() const { return only_adds_timers_; }
  /// The nearest violations in the graph so far.
  std::vector<Counterexample> counterexamples();

 private:
  /// What the states of the graph depend on. An attempt is out of date once any of it changes.
  struct Premises {
    bool has_clock;
    std::size_t groups;
    bool joins_groups;
    bool has_eager_steps;

    bool operator==(const Premises&) const = default;
  };

  /// The outcome for a complete graph that has passed its audits. `stuck` describes the tasks that can stay stuck.
  SearchOutcome conclude(const std::vector<std::string>& stuck);
  /// Whether the violations so far settle all that was asked, so that the rest of the graph is not needed.
  [[nodiscard]] bool knows_enough() const;
  // A real run that shows the violation is sent at once: it survives a crash, and does not rest on the declaration.
  void on_violation(property_set kinds);
  [[nodiscard]] bool wants_symmetry() const {
    return settings_->uses_symmetry && carryover_->obstacle_to_symmetry.empty();
  }

  [[nodiscard]] Premises present_premises() const;
  [[nodiscard]] RunSetup run_setup();
  /// A small graph is searched in full, so that its verdict does not rest on the freedom from data races that eager
  /// steps need. This asks for another attempt if the graph turns out to be large, and eager steps may shrink it.
  bool begin_without_eager_steps(Explorer& explorer, const Enough& enough);
  /// As `walk`, with helpers once the graph is large.
  bool explore(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough);
  /// Walks with forked helpers, until the graph needs room or a survey, a helper stops, or `enough` is true.
  bool walk_together(Graph& graph, Explorer& explorer, const Graph* coarser, const Enough& enough);
  /// Makes the runs that the guide asks for, until it is done or `enough` is true. Returns false if the search cannot
  /// go on.
  bool walk(Graph& graph, Guide& guide, const Graph* coarser, const Enough& enough);
  /// Asks for another attempt if the states so far no longer mean what they did.
  bool is_out_of_date();
  /// Runs the twins of the step, after which the symmetry can rename its result.
  bool learn(const UnlearntStep& step);
  bool drop_symmetry(std::string_view reason);
  bool refuse(std::string reason);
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
  bool explain(const Mismatch& mismatch);
  bool explain_asymmetry(const Mismatch& mismatch);
  /// Tries the edges that lie nearer to the start than the violations do, within a budget, in case one of them leads to
  /// a violation sooner.
  bool shorten_counterexample(Explorer& explorer);
  /// A local variable that is copied from watched data is state that the digest misses. To find such copies, the search
  /// is repeated for one task of each class in turn, with the watched data at each of that task's steps added to its
  /// state. The finer graph must agree with the real one. Probing all tasks at once would multiply their costs.
  bool probe_for_copies();
  /// A task's possible copies multiply the states. Where that comes to too many edges, they are tried a slice at a
  /// time.
  bool probe();
  /// Walks the complete graph again, and checks each step against it. The guide must keep to the graph's edges.
  bool revisit(Guide& guide);
  bool audit();
  /// If the real graph is small, every step of it is checked against the reduced one, so no asymmetry can escape.
  bool audit_symmetry();
  bool drive_loops();
  /// A guessed fold rules out a proof, so it is kept only for a task that could stay in its loop throughout the audit.
  /// Any other task must fold exactly, and then this returns false, to ask for another attempt.
  bool keeps_guesses();
  /// Returns false, and asks for another attempt, if a long timer may fire in more states. See late_timers.hpp.
  bool add_late_timers();
  bool find_stuck_tasks(std::vector<std::string>& stuck);

  unsigned jobs_;
  bool was_helped_ = false;
  bool is_helper_ = false;
  bool is_in_team_ = false;
  std::uint64_t twin_steps_since_survey_ = 0;
  Worker* worker_;
  Runtime* runtime_;
  const options* settings_;
  Carryover* carryover_;
  LoopFolder* folder_;
  std::unique_ptr<Symmetry> symmetry_;
  EagerSteps eager_steps_;
  bool is_eager_;
  Premises premises_;
  /// Makes a run that is no part of the walk.
  RunTest run_aside_ = [this](Strategy& strategy) {
    worker_->run(strategy, run_setup());
    worker_->end_run();
  };
  Labels labels_;
  Graph graph_{labels_, symmetry_.get()};
  bool has_met_unlock_ = false;
  bool has_met_choice_in_order_ = false;
  property_set violated_;
  Task* probed_ = nullptr;
  bool must_retry_ = false;
  bool only_adds_timers_ = false;
  bool was_killed_ = false;
  std::string refusal_;
};

}  // namespace eggshell::detail
