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

/// One call of `check`: which searches run, in what order and with what budgets.
class CheckDriver {
 public:
  CheckDriver(const std::function<void()>& test, const options& settings)
      : test_(&test), settings_(&settings), limits_(settings) {}

  result perform();

 private:
  using MakeEnumerator = std::unique_ptr<Enumerator> (*)(Runtime&, const WorkPartition&);

  void run_saved_schedules();
  void find_each_broken_invariant();
  void run_saved(const saved_schedule& saved, Counterexample counterexample);

  /// These return the search that gives the result its name.
  search run_all();
  search run(search which);
  search run_automatically();

  // declared.cpp
  void run_graph(std::uint64_t most_edges);
  /// `search::automatic` for a test that declares its state. `trial` is what its first sampled run brought.
  search run_declared(SearchResults trial);
  void sample_beside_graph(std::uint64_t steps, SearchResults& sampled);

  // endless.cpp
  /// Finds out whether a whole program ends. Returns whether the main search is still wanted.
  bool probe_program();
  /// A few short runs, which find the common failures of a long or endless program with a short schedule.
  void sample_beginnings();
  void require_requests();
  void search_lassos(property_set kinds);
  void advise_on_starvation();
  void describe_endless_runs();
  /// Runs a search in one worker, apart from the main search's runs and checkpoint.
  SearchResults run_aside(const options& settings, const std::function<SearchOutcome(Worker&)>& search);
  void take_over(SearchResults other);

  /// The samplers of `search::automatic`.
  static const SamplerMix& default_mix();
  void sample_with(const SamplerMix& mix, RunNumber first, RunNumber end, SearchResults& results);
  void enumerate_with(MakeEnumerator make, const Budget& budget, unsigned jobs);
  void run_dpor(const Budget& budget, unsigned jobs);
  /// Gives the search its shard and its checkpoint.
  void run_main_search(SearchJob job_to_run);
  [[nodiscard]] bool is_split() const { return settings_->shard || !settings_->checkpoint.empty(); }
  [[nodiscard]] bool wants_more() const;

  const std::function<void()>* test_;
  const options* settings_;
  /// `settings_` points here once a program has turned out to be endless.
  std::optional<options> as_endless_;
  Limits limits_;
  SearchResults results_;
  std::vector<std::string> notes_;
};

}  // namespace eggshell::detail
