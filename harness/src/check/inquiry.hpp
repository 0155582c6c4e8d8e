#pragma once

#include <eggshell/corpus.hpp>

#include "search/enumeration.hpp"
#include "search/sampling.hpp"
#include "supervisor/supervisor.hpp"

namespace eggshell::detail {

/// One call of `check`: which searches run, in what order and with what budgets.
class Inquiry {
 public:
  Inquiry(const std::function<void()>& test, const options& settings)
      : test_(&test), settings_(&settings), limits_(settings) {}

  result conduct();

 private:
  using MakeEnumerator = std::unique_ptr<Enumerator> (*)(Runtime&, const Lane&);

  void run_saved_schedules();
  void find_each_broken_invariant();
  void run_saved(const saved_schedule& saved, Finding finding);

  /// These return the search that gives the result its name.
  search run(search which);
  search run_automatically();

  void sample_with(const Mix& mix, RunNumber first, RunNumber end, Harvest& harvest);
  void enumerate_with(MakeEnumerator make, const Allowance& allowance, unsigned jobs);
  void run_dpor(const Allowance& allowance, unsigned jobs);
  /// Gives the search its shard and its checkpoint.
  void conduct_main(Campaign campaign);
  [[nodiscard]] bool is_split() const { return settings_->shard || !settings_->checkpoint.empty(); }
  [[nodiscard]] bool wants_more() const;

  const std::function<void()>* test_;
  const options* settings_;
  Limits limits_;
  Harvest harvest_;
  std::vector<std::string> notes_;
};

}  // namespace eggshell::detail
