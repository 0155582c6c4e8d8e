// The part of a check that follows a data race. A failed assertion or a crash tells the user more than the race that
// causes it, so the racing accesses are made scheduling points, and runs are sampled with them.

#include "api/check_driver.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t usual_consequence_runs = 4000;
constexpr std::uint64_t most_consequence_steps = 5'000'000;
/// A rare race is seldom met again by chance, so half of the runs start from the schedules of the first few races.
constexpr std::size_t most_openings = 4;

}  // namespace

void CheckDriver::take_races(std::vector<FoundRace> races) {
  for (FoundRace& race : races) results_.add(std::move(race));
}

void CheckDriver::look_for_consequences() {
  const auto is_wanted = [&] {
    return results_.counterexamples.empty() && results_.conclusion.refusal.empty() &&
           limits_.cause() == StopCause::none;
  };
  if (results_.races.empty() || !is_wanted()) return;
  const std::uint64_t all_runs = settings_->runs.value_or(unbounded);
  const std::uint64_t runs = std::min(all_runs - std::min(all_runs, results_.covered.runs),
                                      std::max(usual_consequence_runs, settings_->runs.value_or(0) / 2));
  RacingPlaces places;
  for (const FoundRace& race : results_.races) {
    for (const CodeOffset place : race.counterexample.rules.racing_places.all()) places.add(place);
    for (const CodeOffset place : race.sighting.places) places.add(place);
  }
  options without_races = *settings_;
  without_races.races = race_policy::off;
  // `share` says into how many parts the budget is divided for this search.
  const auto sample_share = [&](SamplerMix mix, std::uint64_t share) {
    if (!is_wanted() || runs < share) return;
    mix.racing_places = places;
    mix.most_steps = most_consequence_steps / share;
    const auto search = [&](Worker& worker) { return sample(worker, mix, without_races, RunNumber{runs / share}); };
    SearchResults found;
    supervise(*test_, without_races, {search, {}, RunNumber::first}, limits_, found);
    // A racing run can do anything, and a run that is refused takes nothing away from the races.
    found.conclusion.refusal.clear();
    take_over(std::move(found));
  };
  const std::size_t openings = std::min(most_openings, results_.races.size());
  for (std::size_t index = 0; index < openings; ++index) {
    sample_share({.samplers = {search::random, search::pos}, .opening = results_.races[index].counterexample},
                 openings * 2);
  }
  sample_share(default_mix(), 2);
}

}  // namespace eggshell::detail
