// The parts of a check that are for tests that declare their state.
//
// The graph search switches tasks only at operations, and trusts the declaration. Sampling also uses extra scheduling
// points, and neither it nor dpor relies on the declaration. So they run beside the graph search, on a small budget, to
// catch what it could miss. An endless loop would use that budget up, so they mostly give each `forever` a few rounds.

#include <eggshell/detail/input.hpp>

#include "api/check_driver.hpp"
#include "model/selection.hpp"
#include "search/graph/graph_search.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t fewest_sampled_steps_beside_graph = 100'000;
constexpr std::uint64_t fewest_dpor_steps_beside_graph = 500'000;
constexpr std::uint64_t graph_steps_per_other_step = 10;
/// Once sampling has found a failure, the graph search gets this many edges to find a shortest one.
constexpr std::uint64_t edges_after_a_sampled_failure = 1'000'000;

/// Removes the bounds on `overtakes` and `wait`. They are left to the graph search, which computes them exactly.
options without_graph_questions(options settings) {
  settings.max_overtakes = settings.max_wait = std::nullopt;
  return settings;
}

}  // namespace

void CheckDriver::run_graph(std::uint64_t most_edges) {
  if (is_split())
    throw BadInput("the graph search has no shards and no checkpoint: name another search, or give it more jobs");
  supervise(*test_, *settings_, {[&](Worker& worker) { return search_graph(worker, *settings_, most_edges); }}, limits_,
            results_);
  if (!results_.conclusion.advice.empty()) notes_.push_back(results_.conclusion.advice);
}

void CheckDriver::sample_beside_graph(std::uint64_t steps, SearchResults& sampled) {
  const options plain = without_graph_questions(*settings_);
  SamplerMix mix = default_mix();
  mix.most_steps = steps;
  // The graph search knows where a long timer may fire, and counting rounds would only guess.
  mix.paces_long_timers = false;
  mix.bounds_loops = true;
  const RunNumber end{settings_->runs.value_or(unbounded)};
  const SearchJob job_to_run{
      [&](Worker& worker) { return sample(worker, mix, plain, end); }, {}, RunNumber{sampled.covered.runs}};
  supervise(*test_, plain, job_to_run, limits_, sampled);
}

void CheckDriver::note_both_models(const SearchResults& others) {
  const bool has_finished = others.conclusion.complete && !others.conclusion.pruned;
  results_.facts.insert({Fact::weak_order, Fact::weak_memory});
  results_.facts.insert_if(!has_finished, Fact::weak_memory_left_out);
  if (!results_.counterexamples.empty() || !others.counterexamples.empty()) return;
  notes_.push_back("The graph search covered sequential consistency. Under RC11 there were " +
                   counted(others.covered.runs, "run") +
                   (has_finished ? ", and dpor finished." : ", and dpor did not finish."));
}

search CheckDriver::run_declared(SearchResults trial) {
  if (is_split()) return run(search::graph);
  // A graph may be infinite, so some of the sampling comes first.
  SearchResults others = std::move(trial);
  const auto is_clean = [&] { return others.counterexamples.empty() && limits_.cause() == StopCause::none; };
  std::erase_if(others.counterexamples,
                [](const NumberedCounterexample& seen) { return graph_questions.contains(seen.counterexample.kind); });
  if (is_clean()) sample_beside_graph(fewest_sampled_steps_beside_graph, others);
  run_graph(others.counterexamples.empty() || settings_->keep_going ? unbounded : edges_after_a_sampled_failure);

  const bool is_wanted = results_.counterexamples.empty() || settings_->keep_going;
  // Sampling and dpor share a tenth as many steps as the graph took.
  const std::uint64_t share = results_.covered.steps / graph_steps_per_other_step / 2;
  if (is_wanted && is_clean() && others.conclusion.refusal.empty() && share > others.covered.steps)
    sample_beside_graph(share - others.covered.steps, others);
  if (is_wanted && is_clean() && others.conclusion.refusal.empty()) {
    const options plain = without_graph_questions(*settings_);
    others.facts.insert_if(results_.facts.contains(Fact::weak_order), Fact::weak_order);
    const Budget budget{.runs = settings_->runs.value_or(unbounded),
                        .steps = std::max(share, fewest_dpor_steps_beside_graph),
                        .is_an_extra = true,
                        .most_rounds = 1,
                        .model = model_for(others)};
    const auto search = [&](Worker& worker) { return enumerate(worker, *make_dpor(worker.runtime()), plain, budget); };
    supervise(*test_, plain, {search}, limits_, others);
  }

  if (model_for(results_) == memory_model::rc11 || model_for(others) == memory_model::rc11) note_both_models(others);
  take_races(std::move(others.races));
  if (others.facts.contains(Fact::data_race)) results_.facts.insert(Fact::data_race);
  for (NumberedCounterexample& seen : others.counterexamples) {
    const auto is_same_kind = [&](const NumberedCounterexample& known) {
      return known.counterexample.kind == seen.counterexample.kind;
    };
    if (!is_wanted || std::ranges::any_of(results_.counterexamples, is_same_kind)) continue;
    // The graph lacks this failing run, so it does not cover the whole program and proves nothing.
    results_.conclusion.pruned = true;
    results_.counterexamples.push_back(std::move(seen));
  }
  return search::graph;
}

}  // namespace eggshell::detail
