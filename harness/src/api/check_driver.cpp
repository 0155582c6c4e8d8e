#include "api/check_driver.hpp"

#include <eggshell/detail/input.hpp>

#include "api/checkpoint.hpp"
#include "api/lock_cycles.hpp"
#include "api/verdicts.hpp"
#include "model/selection.hpp"
#include "workers/confirm.hpp"

namespace eggshell::detail {
namespace {

// Default budgets are counted in runs and steps, so that a result does not depend on the machine.
constexpr std::uint64_t default_runs = 10'000;
constexpr std::uint64_t fewest_default_runs = 100;
constexpr std::uint64_t default_endless_runs = 2000;
constexpr std::uint64_t default_sampling_steps = 10'000'000;
constexpr std::uint64_t default_dpor_steps = 2'000'000;
constexpr std::uint64_t runs_from_a_saved_schedule = 200;
constexpr std::uint64_t runs_to_find_weak_orders = 50;

}  // namespace

const SamplerMix& CheckDriver::default_mix() {
  static const SamplerMix mix{
      {search::urw, search::pct, search::urw, search::pos, search::urw, search::pct, search::random}, true};
  return mix;
}

result CheckDriver::perform() {
  run_saved_schedules();
  const bool is_settled = results_.counterexamples.empty() ? is_ended_by_a_race() : !settings_->keep_going;
  const search named = is_settled ? settings_->search : run_all();
  look_for_consequences();
  if (settings_->keep_going || results_.conclusion.complete) find_each_broken_invariant();
  result outcome = give_verdicts(*test_, *settings_, results_, limits_, must_finish(named));
  outcome.search = named;
  outcome.never_ended = as_endless_.has_value();
  outcome.lock_cycles = describe_lock_cycles(*test_, results_.lock_cycles);
  if (!results_.conclusion.coverage.empty() && !settings_->shard) notes_.push_back(results_.conclusion.coverage);
  outcome.notes.insert(outcome.notes.begin(), notes_.begin(), notes_.end());
  return outcome;
}

// The main search, with the side searches that an endless program or a question about starvation needs around it.
search CheckDriver::run_all() {
  const bool is_whole_program = Boundary::installed != nullptr && Boundary::installed->replaces_memory;
  const bool is_searchable = !is_whole_program || is_endless(*settings_) || probe_program();
  const property_set starvation = starvation_sought(*settings_);
  const bool counts_calls = settings_->max_overtakes && !settings_->requests.empty();
  if (!starvation.empty() || counts_calls) {
    if (is_endless(*settings_) && !as_endless_) sample_beginnings();
    require_requests();
    // A user who gives a bound wants to hear about that first.
    if (!counts_calls && is_searchable) search_lassos(starvation);
  }
  if (!is_searchable || (!starvation.empty() && !wants_more())) return settings_->search;
  const search named = run(settings_->search);
  if (counts_calls) search_lassos(starvation | property_set{property::overtakes});
  if (is_endless(*settings_)) describe_endless_runs();
  if (is_endless(*settings_) && is_whole_program && starvation.empty() && !counts_calls) advise_on_starvation();
  return named;
}

// A search keeps one counterexample for each property, and all invariants together are the property `safety`. So if
// several are broken, the search is repeated for each of them alone.
void CheckDriver::find_each_broken_invariant() {
  if (std::ranges::count_if(results_.tallies, &Tally::is_broken_invariant) < 2 ||
      !selected(*settings_).contains(property::safety))
    return;
  for (const Tally& tally : results_.tallies) {
    if (!tally.is_broken_invariant()) continue;
    options narrowed = *settings_;
    narrowed.properties = {property::safety};
    narrowed.only = {std::string(tally.name.view())};
    narrowed.checkpoint.clear();
    narrowed.max_overtakes = narrowed.max_wait = std::nullopt;
    // It needs `keep_going` only if some other failure could stop it before it reaches this invariant.
    narrowed.keep_going = std::ranges::any_of(results_.counterexamples, [](const NumberedCounterexample& seen) {
      return always_checked.contains(seen.counterexample.kind);
    });
    CheckDriver one(*test_, narrowed);
    one.run(narrowed.search);
    std::ranges::copy_if(
        one.results_.counterexamples, std::back_inserter(results_.counterexamples),
        [](const NumberedCounterexample& seen) { return seen.counterexample.kind == property::safety; });
  }
}

void CheckDriver::run_saved_schedules() {
  for (const saved_schedule& saved : load_corpus(settings_->corpus)) {
    Token token = decode(saved.token);
    if (token.subject == settings_->subject && (results_.counterexamples.empty() || settings_->keep_going))
      run_saved(saved, std::move(token.counterexample));
  }
}

void CheckDriver::run_saved(const saved_schedule& saved, Counterexample counterexample) {
  // The test is judged by the current options, and not by those under which it once failed. Only the rules that the
  // schedule needs in order to fit are taken from the token.
  const Rules old = std::exchange(counterexample.rules, Rules::of(*settings_));
  counterexample.rules.extra_points = old.extra_points;
  counterexample.rules.extensions = old.extensions;
  if (settings_->memory_model == memory_model::sc) counterexample.rules.extensions.erase(Extension::weak_memory);
  counterexample.rules.tail_seed = old.tail_seed;
  counterexample.rules.racing_places = old.racing_places;
  if (settings_->races != race_policy::off) counterexample.rules.wanted_race = old.wanted_race;
  if (settings_->only.empty()) counterexample.rules.invariants = old.invariants;
  const replay_result replayed =
      confirm(*test_, {settings_->subject, with_bound(counterexample, *settings_)}, Child::Output::hidden);
  const bool is_measure = counterexample.kind == property::wait || counterexample.kind == property::overtakes;
  if (replayed.status == status::violated && reportable(*settings_).contains(counterexample.kind) &&
      (!is_measure || bound_on(counterexample.kind, *settings_))) {
    notes_.push_back("The saved schedule " + saved.file + " fails again.");
    if (const RaceId race = counterexample.rules.wanted_race; race != RaceId::none) {
      results_.facts.insert(Fact::data_race);
      return results_.add({std::move(counterexample), {race}});
    }
    results_.counterexamples.push_back({with_bound(std::move(counterexample), *settings_)});
    return;
  }

  counterexample.cycle_start.reset();
  SearchResults onward;
  sample_with({.samplers = {search::random, search::pos},
               .opening = std::move(counterexample),
               .racing_places = old.racing_places},
              RunNumber::first, RunNumber{runs_from_a_saved_schedule}, onward);
  const std::string change =
      replayed.status == status::violated ? "its failure is not judged any more" : replayed.failure.summary;
  notes_.push_back("The saved schedule " + saved.file + " no longer fails as it did: " + change +
                   ". Going on from there found " +
                   (onward.counterexamples.empty() && onward.races.empty() ? "nothing." : "a failure."));
  std::ranges::move(onward.counterexamples, std::back_inserter(results_.counterexamples));
  take_races(std::move(onward.races));
}

search CheckDriver::run(search which) {
  const std::uint64_t usual_runs = is_endless(*settings_) ? default_endless_runs : default_runs;
  const RunNumber end{settings_->runs.value_or(settings_->time ? raw(RunNumber::none) : usual_runs)};
  if (which == search::automatic && is_endless(*settings_)) {
    sample_with(default_mix(), RunNumber::first, end, results_);
    return which;
  }
  const Budget budget{settings_->runs.value_or(unbounded)};
  // With a limit on runs, each partition would stop at a different place, so there is only one.
  const unsigned jobs = settings_->runs ? 1 : settings_->jobs;
  switch (which) {
    case search::automatic: return run_automatically();
    case search::dfs: enumerate_with(make_dfs, budget, jobs); break;
    case search::dpor: run_dpor(budget, jobs); break;
    case search::graph: run_graph(unbounded); break;
    default: sample_with({{which}}, RunNumber::first, end, results_);
  }
  return which;
}

// Sampling comes first, because it finds most bugs sooner. Then dpor tries to finish, and if it cannot, sampling gets
// whatever is left of a budget that the user has set.
search CheckDriver::run_automatically() {
  SearchResults trial;
  // One trial run shows whether the test declares its state, and how long its runs are.
  sample_with(default_mix(), RunNumber::first, RunNumber{1}, trial);
  if (trial.facts.contains(Fact::declaration)) return run_declared(std::move(trial));
  const bool hung =
      !trial.counterexamples.empty() && trial.counterexamples.front().counterexample.kind == property::livelock;
  if (hung || !trial.conclusion.refusal.empty()) {
    results_ = std::move(trial);
    return search::automatic;
  }

  // Shards and checkpoints need one search with one numbering of its runs, so dpor is left out.
  if (is_split()) {
    sample_with(default_mix(), RunNumber::first,
                RunNumber{settings_->runs.value_or(settings_->time ? unbounded : default_runs)}, results_);
    return search::automatic;
  }
  const std::uint64_t all_runs = settings_->runs.value_or(unbounded);
  const std::uint64_t affordable =
      std::clamp(default_sampling_steps / (trial.covered.steps + 1), fewest_default_runs, default_runs);
  // Of a limit on runs, about a quarter is kept back for dpor.
  const RunNumber pause{std::min(affordable, all_runs - all_runs / 4)};
  sample_with(default_mix(), RunNumber::first, pause, results_);

  std::uint64_t enumerated = 0;
  const bool has_budget = settings_->runs || settings_->time;
  if (wants_more() && results_.covered.runs < all_runs) {
    const std::uint64_t sampled = results_.covered.runs;
    Budget budget{std::min(all_runs - sampled, std::max<std::uint64_t>(all_runs / 2, 1)),
                  has_budget ? unbounded : default_dpor_steps};
    if (settings_->time) budget.end = std::chrono::steady_clock::now() + *settings_->time / 2;
    budget.is_an_extra = true;
    enumerate_with(make_dpor, budget, 1);
    enumerated = results_.covered.runs - sampled;
  }
  if (wants_more() && has_budget && !(results_.conclusion.complete && !results_.conclusion.pruned)) {
    sample_with(default_mix(), pause, RunNumber{all_runs - enumerated}, results_);
  }

  std::string note =
      "It sampled " + counted(results_.covered.runs - enumerated, "run") + " with urw, pct, pos and random";
  if (enumerated != 0)
    note += (results_.conclusion.complete ? ", and dpor finished in " : ", and dpor had not finished after ") +
            counted(enumerated, "run");
  if (results_.counterexamples.empty() && !is_ended_by_a_race()) notes_.push_back(note + '.');
  return search::automatic;
}

bool CheckDriver::is_ended_by_a_race(std::size_t known_races) const {
  return results_.races.size() > known_races && stops_at_a_race(*settings_);
}

bool CheckDriver::wants_more() const {
  const auto ends_search = [&](const NumberedCounterexample& seen) {
    return !settings_->keep_going || seen.counterexample.kind == property::livelock ||
           seen.counterexample.kind == property::crash;
  };
  return limits_.cause() == StopCause::none && results_.conclusion.refusal.empty() &&
         std::ranges::none_of(results_.counterexamples, ends_search) && !is_ended_by_a_race();
}

void CheckDriver::sample_with(const SamplerMix& mix, RunNumber first, RunNumber end, SearchResults& results) {
  if (first >= end) return;
  const auto jobs = static_cast<unsigned>(std::min<std::uint64_t>(settings_->jobs, raw(end) - raw(first)));
  const SearchJob job_to_run{
      [&](Worker& worker) { return sample(worker, mix, *settings_, end); }, {.jobs = jobs}, first};
  &results == &results_ ? run_main_search(job_to_run) : supervise(*test_, *settings_, job_to_run, limits_, results);
}

memory_model CheckDriver::model_for(const SearchResults& results) const {
  return results.facts.contains(Fact::weak_order) ? settings_->memory_model : memory_model::sc;
}

// All the runs of a tree must have one model. The search starts under sequential consistency, which needs fewer runs,
// and starts again if it meets a weak order. Shards and checkpoints cannot start again, so a few samples decide for
// them.
void CheckDriver::enumerate_with(MakeEnumerator make, Budget budget, unsigned jobs) {
  const auto search = [&](Worker& worker) {
    return enumerate(worker, *make(worker.runtime(), worker.partition()), *settings_, budget);
  };
  const bool wants_weak_memory = settings_->memory_model == memory_model::rc11;
  SearchResults samples;
  if (is_split() && wants_weak_memory) {
    options going_on = *settings_;
    going_on.keep_going = true;
    const auto sample_few = [&](Worker& worker) {
      return sample(worker, default_mix(), going_on, RunNumber{runs_to_find_weak_orders});
    };
    supervise(*test_, going_on, {sample_few, {}, RunNumber::first}, limits_, samples);
  }
  budget.model = model_for(is_split() ? samples : results_);
  budget.stops_at_weak_order = wants_weak_memory && budget.model == memory_model::sc && !is_split();
  const SearchResults before = results_;
  run_main_search({search, {.jobs = jobs}});
  if (model_for(results_) == budget.model || budget.model == memory_model::rc11) return;
  if (is_split() || !wants_more()) return results_.facts.insert(Fact::weak_memory_left_out);
  results_ = before;
  results_.facts.insert(Fact::weak_order);
  enumerate_with(make, budget, jobs);
}

// Parallel workers explore the tree in another order than a single one does. So after a failure the search is repeated
// with one worker, to report the same failure for any number of jobs. If that does not succeed, the first results
// stand.
void CheckDriver::run_dpor(const Budget& budget, unsigned jobs) {
  const SearchResults before = results_;
  const auto has_failed = [&] {
    return results_.counterexamples.size() != before.counterexamples.size() || is_ended_by_a_race(before.races.size());
  };
  enumerate_with(make_dpor, budget, jobs);
  if (jobs == 1 || is_split() || !has_failed() || limits_.cause() != StopCause::none) return;
  SearchResults together = std::exchange(results_, before);
  enumerate_with(make_dpor, budget, 1);
  if (limits_.cause() != StopCause::none || !has_failed()) results_ = std::move(together);
}

void CheckDriver::run_main_search(SearchJob job_to_run) {
  if (const auto& part = settings_->shard) {
    // The user counts shards from 1, and index 0 is another name for the last.
    job_to_run.partitions.shard = (part->index + part->count - 1) % part->count;
    job_to_run.partitions.shards = part->count;
  }
  if (settings_->checkpoint.empty()) return supervise(*test_, *settings_, job_to_run, limits_, results_);
  const Checkpoint file(*settings_);
  // Loading replaces the counterexamples, so those from the corpus are set aside until the search is over.
  std::vector<NumberedCounterexample> from_corpus = std::exchange(results_.counterexamples, {});
  file.load(results_);
  if (!results_.resume_points.empty()) {
    job_to_run.partitions.jobs = static_cast<unsigned>(results_.resume_points.size());
    notes_.push_back("It went on from the checkpoint " + settings_->checkpoint + ", with the " +
                     counted(job_to_run.partitions.jobs, "job") + " that it began with.");
  }
  file.save(results_);
  job_to_run.keep_place = [&](const SearchResults& results) { file.save(results); };
  supervise(*test_, *settings_, job_to_run, limits_, results_);
  std::ranges::move(from_corpus, std::back_inserter(results_.counterexamples));
}

}  // namespace eggshell::detail
