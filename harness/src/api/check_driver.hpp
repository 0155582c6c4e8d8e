#pragma once

// The public entry points: `check`, `replay`, `simulate`, the corpus of saved schedules, and the support for test
// frameworks. This folder decides which searches run and what their results mean, and contains no search of its own.
//
// A call of `check` (check.cpp) validates the options and creates a `CheckDriver`. The driver replays the saved
// schedules and then runs searches under the supervisor. failures.hpp shrinks, replays and explains their
// counterexamples, and verdicts.hpp gives each property its verdict.
//
// Invariants: a counterexample is reported only if a replay in a fresh process fails again; and only verdicts.cpp lets
// a user see `holds`. Default budgets are counted in runs and steps, so that a result does not depend on the machine's
// speed.
//
// Read this file first, and then check_driver.cpp and verdicts.cpp.

#include <eggshell/corpus.hpp>

#include "search/enumeration.hpp"
#include "search/sampling/sampling.hpp"
#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// One call of `check`: it decides which searches run, in what order and with what budgets. The test and the options
/// must outlive it. Its functions are defined in check_driver.cpp, declared.cpp, endless.cpp and races.cpp.
class CheckDriver {
 public:
  CheckDriver(const std::function<void()>& test, const options& settings)
      : test_(&test), settings_(&settings), limits_(settings) {}

  /// Runs the searches and returns their verdicts. Call it once.
  result perform();

 private:
  using MakeEnumerator = std::unique_ptr<Enumerator> (*)(Runtime&, const WorkPartition&);

  void run_saved_schedules();
  void find_each_broken_invariant();
  /// Replays one schedule of the corpus. If it does not fail, a few sampled runs start from as much of it as fits.
  void run_saved(const saved_schedule& saved, Counterexample counterexample);

  /// These three return the search that the result is to name.
  search run_all();
  search run(search which);
  search run_automatically();

  // These four are defined in declared.cpp.
  void run_graph(std::uint64_t most_edges);
  /// `search::automatic` for a test that declares its state. `trial` has the results of its first sampled run.
  search run_declared(SearchResults trial);
  void sample_beside_graph(std::uint64_t steps, SearchResults& sampled);
  /// Records what the searches beside the graph have covered of a test that names weak orders.
  void note_both_models(const SearchResults& others);

  // These seven are defined in endless.cpp. `probe_program` finds out whether a whole program ends, and returns whether
  // the main search is still wanted.
  bool probe_program();
  /// A few short runs, which find the common failures of a long or endless program with a short schedule.
  void sample_beginnings();
  /// Throws BadInput if no run calls one of the functions in `options::requests`.
  void require_requests();
  /// Runs the lasso search for each of these properties, for as long as more is wanted.
  void search_lassos(property_set kinds);
  /// If nothing has failed, makes a short lasso search whose result is only a note for the user.
  void advise_on_starvation();
  void describe_endless_runs();
  /// Runs a search in one worker, apart from the main search's runs and checkpoint.
  SearchResults run_aside(const options& settings, const std::function<SearchOutcome(Worker&)>& search);
  /// Adds the counterexamples, facts and counts of a side search to the main results.
  void take_over(SearchResults other);

  /// If races were found and nothing else, spends a part of the budget on runs that switch at the racing accesses. It
  /// is defined in races.cpp, as the next is.
  void look_for_consequences();
  /// Adds the races of a side search to the main results.
  void take_races(std::vector<FoundRace> races);

  /// The samplers of `search::automatic`.
  static const SamplerMix& default_mix();
  /// Makes the runs numbered from `first` up to, but not including, `end`. If `results` is `results_`, this is the main
  /// search, to which the shard and the checkpoint apply.
  void sample_with(const SamplerMix& mix, RunNumber first, RunNumber end, SearchResults& results);
  void enumerate_with(MakeEnumerator make, Budget budget, unsigned jobs);
  /// RC11 if the options ask for it and a run has named a weak order.
  [[nodiscard]] memory_model model_for(const SearchResults& results) const;
  /// Like `enumerate_with`, but the failure that it reports does not depend on `jobs`.
  void run_dpor(const Budget& budget, unsigned jobs);
  /// Supervises a search with the shard and the checkpoint that the options name, if any.
  void run_main_search(SearchJob job_to_run);
  [[nodiscard]] bool is_split() const { return settings_->shard || !settings_->checkpoint.empty(); }
  /// Whether another search may start: no limit is reached, and nothing has been found that ends the check.
  [[nodiscard]] bool wants_more() const;
  /// Whether a race has been found, beyond so many known ones, and the options make that end the search.
  [[nodiscard]] bool is_ended_by_a_race(std::size_t known_races = 0) const;

  const std::function<void()>* test_;
  const options* settings_;
  /// A copy of the options with `endless` set. `settings_` points here once a program has turned out to be endless.
  std::optional<options> as_endless_;
  Limits limits_;
  SearchResults results_;
  std::vector<std::string> notes_;
};

}  // namespace eggshell::detail
