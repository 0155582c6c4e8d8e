#include "api/failures.hpp"

#include "base/text.hpp"
#include "diagnose/critical_step.hpp"
#include "diagnose/early_timers.hpp"
#include "diagnose/order_repair.hpp"
#include "diagnose/sequential_failure.hpp"
#include "diagnose/shrinker.hpp"
#include "diagnose/wake_trials.hpp"
#include "model/selection.hpp"
#include "workers/confirm.hpp"

namespace eggshell::detail {

namespace {

/// Shrinking makes many failing runs in one process, so its result may depend on what they left behind. If a simpler
/// schedule does not replay, the one before it is tried. A failure with no stale access counts as the simplest.
replay_result shrink_and_confirm(const std::function<void()>& test, const Token& token, std::uint64_t shrink_runs,
                                 Child::Output output) {
  std::vector<Counterexample> candidates{without_needless_weak_memory(token.counterexample)};
  const auto add_shrunk = [&] {
    if (const std::optional<Counterexample> simpler = shrink(test, candidates.back(), shrink_runs))
      candidates.push_back(without_needless_weak_memory(*simpler));
  };
  add_shrunk();
  SequentialSearch sequential;
  if (candidates.back().schedule.stale_accesses() != 0)
    sequential = find_sequential_failure(test, candidates.back(), shrink_runs / 5);
  if (sequential.failure) {
    candidates.push_back(*sequential.failure);
    add_shrunk();
  }
  replay_result replayed;
  for (; !candidates.empty(); candidates.pop_back()) {
    replayed = confirm(test, {token.subject, candidates.back()}, output);
    if (replayed.status != status::violated) continue;
    if (!sequential.failure && sequential.clean_runs != 0) {
      replayed.failure.causes.push_back("The failure itself seems to need weak memory: it did not occur in " +
                                        grouped(sequential.clean_runs, "sampled run") +
                                        " under sequential consistency.");
    }
    break;
  }
  return replayed;
}

/// Only a data race, or a failure with a stale access, can be due to a weak order.
void add_order_repair(const std::function<void()>& test, const options& settings, failure& confirmed) {
  const Counterexample counterexample = decode(confirmed.token).counterexample;
  if (confirmed.kind != property::race && counterexample.schedule.stale_accesses() == 0) return;
  if (std::optional<std::string> advice = suggest_order_repair(test, counterexample, settings.shrink_runs))
    confirmed.causes.push_back(std::move(*advice));
}

/// Adds what further runs can establish about the failure.
void add_diagnosis(const std::function<void()>& test, const options& settings, failure& confirmed) {
  constexpr std::uint64_t fewest_runs_without_early_timers = 50;
  const Counterexample counterexample = decode(confirmed.token).counterexample;
  explain_lost_wake_up(test, counterexample, confirmed);
  explain_early_timers(test, counterexample, std::max(fewest_runs_without_early_timers, settings.shrink_runs / 10),
                       confirmed);
  if (settings.shrink_runs == 0) return;
  confirmed.critical = find_critical_step(test, counterexample);
  add_order_repair(test, settings, confirmed);
}

/// Adds the races that replay to the evidence. If races are failures and none replays, it returns why.
std::optional<std::string> confirm_races(const std::function<void()>& test, const options& settings,
                                         std::span<const FoundRace> races, Evidence& evidence) {
  const bool are_failures = race_policy_of(settings) == race_policy::fail;
  std::optional<std::string> doubt;
  // Every run that meets a race needs the debug information. It is read here once, and the forked processes inherit it.
  if (!races.empty()) std::ignore = symbol_at(reinterpret_cast<std::uintptr_t>(&confirm_races));
  for (const FoundRace& race : races) {
    // A program often has many races with one cause, so each gets less time than the one before it.
    const std::uint64_t shrink_runs = settings.shrink_runs / 2 >> evidence.races.size();
    replay_result replayed =
        shrink_and_confirm(test, {settings.subject, race.counterexample}, shrink_runs, Child::Output::hidden);
    if (replayed.status != status::violated) {
      doubt = std::move(replayed.failure.summary);
      continue;
    }
    if (evidence.races.empty() && settings.shrink_runs != 0) add_order_repair(test, settings, replayed.failure);
    if (are_failures && evidence.failures.emplace(std::pair(property::race, ""), replayed.failure).second)
      evidence.places.push_back({std::string(to_string(property::race)), raw(race.run)});
    evidence.races.push_back(std::move(replayed.failure));
  }
  return are_failures && evidence.races.empty() ? doubt : std::nullopt;
}

}  // namespace

Evidence confirm_counterexamples(const std::function<void()>& test, const options& settings,
                                 const SearchResults& results) {
  // The counterexamples are ordered by run. Within a run, one that was sent later is an improvement, and comes first.
  std::multimap<RunNumber, const Counterexample*> ordered;
  for (const NumberedCounterexample& numbered : results.counterexamples)
    ordered.emplace_hint(ordered.lower_bound(numbered.run), numbered.run, &numbered.counterexample);
  Evidence evidence;
  std::map<property, std::string> doubts;
  std::vector<std::pair<property, InvariantFilter>> shown;
  for (const auto& [run, counterexample] : ordered) {
    const property kind = counterexample->kind;
    if (!settings.keep_going && run != ordered.begin()->first) break;
    const std::pair question{kind, counterexample->rules.invariants};
    if (std::ranges::count(shown, question) != 0) continue;
    if (counterexample->rules.has_overlong_sleeps) {
      evidence.doubt = "the search met a " + std::string(to_string(kind)) +
                       " that needs short sleeps to add up to a long delay, and cannot go on past it. Use a sampling "
                       "search, or dfs";
      continue;
    }
    // Unmodified code may print without end.
    const bool is_long_winded =
        Boundary::installed != nullptr &&
        (Boundary::installed->replaces_memory || is_endless(settings) || !settings.starvation_search.empty());
    replay_result replayed = shrink_and_confirm(test, {settings.subject, *counterexample}, settings.shrink_runs,
                                                is_long_winded ? Child::Output::last_lines : Child::Output::shown);
    if (replayed.status == status::violated) {
      shown.push_back(question);
      add_diagnosis(test, settings, replayed.failure);
      evidence.failures.emplace(std::pair(kind, replayed.failure.name), replayed.failure);
      evidence.places.push_back(
          {replayed.failure.name.empty() ? std::string(to_string(kind)) : replayed.failure.name, raw(run)});
      doubts.erase(kind);
    } else {
      doubts[kind] = std::move(replayed.failure.summary);
    }
  }
  if (auto doubt = confirm_races(test, settings, results.races, evidence)) doubts[property::race] = std::move(*doubt);
  if (doubts.contains(property::livelock) && results.facts.contains(Fact::unmodified)) {
    // The program hung in code that the harness cannot see, and the replay's summary says where.
    evidence.doubt = doubts[property::livelock];
  } else if (!doubts.empty()) {
    evidence.doubt = "a failure (" + std::string(to_string(doubts.begin()->first)) +
                     ") was seen and would not replay, perhaps because the test has state that was not declared or "
                     "that outlives a run: " +
                     doubts.begin()->second;
  }
  return evidence;
}

}  // namespace eggshell::detail
