#include "search/graph/graph_search.hpp"

#include "search/graph/attempt.hpp"

namespace eggshell::detail {

std::string with_whole_graph(Worker& worker, std::uint64_t most_states, const std::function<void(Graph&)>& use) {
  const options plain{.uses_symmetry = false, .eager_steps = eager_steps::off};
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
