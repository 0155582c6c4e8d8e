#include <eggshell/check.hpp>

#include "check/verdicts.hpp"
#include "graph/graph_search.hpp"
#include "search/random.hpp"
#include "search/selection.hpp"

namespace eggshell {
namespace detail {
namespace {

constexpr std::uint64_t default_runs = 10'000;
constexpr unsigned max_jobs = 1024;

void validate(const options& settings) {
  const auto require = [](bool condition, const std::string& rule) {
    if (!condition) throw std::invalid_argument(rule);
  };
  require(settings.jobs >= 1 && settings.jobs <= max_jobs, "jobs must be from 1 to " + std::to_string(max_jobs));
  require(settings.runs != 0U, "runs must be at least 1");
  require(!settings.time || settings.time->count() > 0, "time must be more than zero");
  require(settings.stack_size >= min_stack_size && settings.stack_size <= max_stack_size,
          "stack_size must be from 32 KiB to 4 GiB");
  require(settings.patience.count() > 0, "patience must be more than zero");
  require(settings.timers.threshold.count() >= 0, "the timer rule must not be negative");
  require(settings.max_overtakes <= max_bound && settings.max_wait <= max_bound,
          "a bound must be from 0 to " + std::to_string(max_bound));
  require(!selected(settings).empty(), "no property is selected");
}

Campaign random_campaign(const options& settings, RunNumber end, unsigned jobs) {
  const auto search = [&settings, end](Worker& worker) {
    RandomWalk walk;
    return sample(worker, walk, settings, end);
  };
  return {search, Rules::of(settings), jobs, true};
}

search choose_search(const std::function<void()>& test, const options& settings, Limits& limits) {
  if (settings.search != search::automatic) return settings.search;
  Harvest trial;
  supervise(test, settings, random_campaign(settings, RunNumber{1}, 1), limits, trial);
  return trial.facts.contains(Fact::declaration) ? search::graph : search::random;
}

}  // namespace
}  // namespace detail

result check(const std::function<void()>& test, const options& settings) {
  using namespace detail;
  if (Runtime::active() != nullptr) throw std::logic_error("eggshell::check was called inside a run");
  validate(settings);
  Limits limits(settings);
  const search chosen = choose_search(test, settings, limits);
  const RunNumber end{settings.runs.value_or(settings.time ? raw(RunNumber::none) : default_runs)};
  const Campaign campaign =
      chosen == search::graph
          ? Campaign{[&](Worker& worker) { return search_graph(worker, settings); }, Rules::of(settings)}
          : random_campaign(settings, end, settings.jobs);
  Harvest harvest;
  supervise(test, settings, campaign, limits, harvest);
  result outcome = pass_judgement(test, settings, harvest, limits, chosen == search::graph);
  outcome.search = chosen;
  return outcome;
}

}  // namespace eggshell
