// The parts of a check that are for programs that never end.

#include <bit>
#include <eggshell/detail/input.hpp>

#include "api/check_driver.hpp"
#include "base/text.hpp"
#include "model/selection.hpp"
#include "search/lasso/lasso_search.hpp"
#include "search/lasso/probe.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t short_runs = 100;
/// This is too few decisions for a long timer to fire beside a busy thread, which would be wrong in a program that is
/// about to end.
constexpr std::uint32_t longest_short_run = 512;

bool has_livelock(const SearchResults& results) {
  return std::ranges::any_of(results.counterexamples, [](const NumberedCounterexample& seen) {
    return seen.counterexample.kind == property::livelock;
  });
}

}  // namespace

SearchResults CheckDriver::run_aside(const options& settings, const std::function<SearchOutcome(Worker&)>& search) {
  SearchResults found;
  supervise(*test_, settings, {search}, limits_, found);
  return found;
}

void CheckDriver::take_over(SearchResults other) {
  std::ranges::move(other.counterexamples, std::back_inserter(results_.counterexamples));
  results_.facts.insert(other.facts);
  take_races(std::move(other.races));
  results_.covered.runs += other.covered.runs;
  results_.covered.steps += other.covered.steps;
  if (results_.conclusion.refusal.empty()) results_.conclusion.refusal = std::move(other.conclusion.refusal);
}

bool CheckDriver::probe_program() {
  SearchResults start = run_aside(*settings_, [&](Worker& worker) { return probe_start(worker, *settings_); });
  // After a hang the search stops, because detecting it again would take the whole patience once more.
  if (has_livelock(start) || !start.conclusion.refusal.empty()) {
    take_over(std::move(start));
    return false;
  }
  if (!start.facts.contains(Fact::long_run)) return true;
  sample_beginnings();
  if (!wants_more()) return false;

  SearchResults whole = run_aside(*settings_, [&](Worker& worker) { return probe_to_limit(worker, *settings_); });
  if (whole.facts.contains(Fact::keeps_printing)) {
    as_endless_ = *settings_;
    as_endless_->endless = true;
    settings_ = &*as_endless_;
    notes_.insert(
        notes_.begin(),
        "The program never ended: after " + grouped(whole.covered.steps, "step") +
            " its threads were still going and printing, so it was searched as an endless one. A hang can look "
            "the same. --endless says that it is meant to run for ever, and saves that first run.");
    return true;
  }
  if (whole.counterexamples.empty() && whole.conclusion.refusal.empty()) return true;
  if (has_livelock(whole) && whole.facts.contains(Fact::never_ended))
    notes_.emplace_back("If the program is meant to run for ever, say so with --endless.");
  // The program's threads keep waking one another, and one of them may be starving meanwhile.
  if (whole.facts.contains(Fact::never_ended) && whole.counterexamples.empty())
    search_lassos(starvation_sought(*settings_));
  take_over(std::move(whole));
  return wants_more();
}

void CheckDriver::sample_beginnings() {
  options endless = *settings_;
  endless.endless = true;
  SamplerMix mix = default_mix();
  mix.longest_run = longest_short_run;
  const auto sample_few = [&](Worker& worker) { return sample(worker, mix, endless, RunNumber{short_runs}); };
  SearchResults found;
  supervise(*test_, endless, {sample_few, {}, RunNumber::first}, limits_, found);
  if (!found.counterexamples.empty() || !found.races.empty() || !found.conclusion.refusal.empty())
    take_over(std::move(found));
}

void CheckDriver::require_requests() {
  if (settings_->requests.empty() || !wants_more()) return;
  const SearchResults found =
      run_aside(*settings_, [&](Worker& worker) { return look_for_requests(worker, *settings_); });
  if (!found.conclusion.advice.empty()) throw BadInput(found.conclusion.advice);
}

void CheckDriver::search_lassos(property_set kinds) {
  // Strong fairness comes first: a cycle that is strongly fair is also weakly fair, so it is the stronger result.
  for (const property kind : {property::overtakes, property::strong_starvation, property::starvation}) {
    if (!kinds.contains(kind) || !wants_more()) continue;
    // Sampling needs some of the time too, unless it has had its turn.
    LassoQuestion question{kind, false, {}, limits_.after_share_of_time(0.75)};
    if (settings_->time) question.end = question.latest_end;
    SearchResults found =
        run_aside(*settings_, [&](Worker& worker) { return search_for_lasso(worker, *settings_, question); });
    // This search lets threads oversleep, so any other failure that it meets may be impossible under the timer rule.
    std::erase_if(found.counterexamples,
                  [&](const NumberedCounterexample& seen) { return seen.counterexample.kind != kind; });
    found.races.clear();
    if (found.counterexamples.empty() && kind != property::overtakes)
      notes_.push_back("The search for " + std::string(to_string(kind)) + " made " +
                       grouped(found.covered.steps, "step") + '.');
    take_over(std::move(found));
  }
}

void CheckDriver::advise_on_starvation() {
  if (!results_.counterexamples.empty() || !wants_more()) return;
  const LassoQuestion question{.only_advises = true, .latest_end = limits_.after_share_of_time(0.9)};
  SearchResults found =
      run_aside(*settings_, [&](Worker& worker) { return search_for_lasso(worker, *settings_, question); });
  if (!found.conclusion.advice.empty()) notes_.push_back(std::move(found.conclusion.advice));
}

void CheckDriver::describe_endless_runs() {
  if (!results_.counterexamples.empty() || results_.longest_run == 0) return;
  notes_.push_back("The program is taken to be endless, so its runs were cut short. The longest had " +
                   grouped(results_.longest_run, "step") + ", and most had " + std::to_string(endless_run_length(0)) +
                   " to " + std::to_string(endless_run_length(3)) + '.');
}

}  // namespace eggshell::detail
