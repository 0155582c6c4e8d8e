#pragma once

// The lasso search, which looks for starvation in code that declares no state. A lasso is a path that leads into a
// cycle. The search follows Mudduluru, Deligiannis, Desai, Lal and Qadeer, "Lasso detection using partial-state
// caching" (FMCAD 2017). Read this file first, and then those named here, in order.
//
// 1. A state is guessed from the threads' call stacks and the primitives (runtime/state/call_tracker.hpp).
// 2. Walks record every result that each move has had (guessed_walk.hpp, guessed_graph.hpp).
// 3. A candidate is a strongly connected component in which one thread, the victim, stays in one request, and in which
//    the schedule can be fair (fair_components.hpp).
// 4. The real program is steered into the component and kept there for 100,000 steps (lasso_trial.hpp). Only that makes
//    a counterexample, so a wrong guess can hide a starvation but cannot invent one. This search never says `holds`.
//
// Departures: the paper replays the cycles that a random run happens to close, and this search puts cycles together
// from the graph. It builds many small graphs in turn, each for one victim, so that one misleading guess does little
// harm.
//
// The folder also has probe.hpp, which decides whether a program ends at all.

#include "workers/worker.hpp"

namespace eggshell::detail {

struct LassoQuestion {
  /// `starvation` or `strong_starvation`. Or `overtakes`: a victim that starves is overtaken beyond any bound.
  property kind = property::strong_starvation;
  /// The search is short, and puts what it finds in `SearchOutcome::advice`. It sends no counterexample.
  bool only_advises = false;
  /// If it is set, the search goes on until then. Otherwise it has a budget of steps.
  std::optional<std::chrono::steady_clock::time_point> end = {};
  /// It stops here even with steps left.
  std::chrono::steady_clock::time_point latest_end = std::chrono::steady_clock::time_point::max();
};

/// Other failures only end a run of this search, because its rules let threads oversleep. Sampling looks for those.
SearchOutcome search_for_lasso(Worker& worker, const options& settings, const LassoQuestion& question);

/// Runs the program until every function of `options::requests` has been seen on a stack. If one never is, the
/// outcome's `advice` says so, and suggests the nearest names.
SearchOutcome look_for_requests(Worker& worker, const options& settings);

}  // namespace eggshell::detail
