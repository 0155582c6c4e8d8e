#include "check/inquiry.hpp"

#include <eggshell/detail/input.hpp>

#include "check/checkpoint.hpp"
#include "check/lock_cycles.hpp"
#include "check/verdicts.hpp"
#include "search/selection.hpp"
#include "supervisor/confirm.hpp"

namespace eggshell::detail {
namespace {

// Default budgets are counted in runs and steps, so that a result does not depend on the machine.
constexpr std::uint64_t default_runs = 10'000;
constexpr std::uint64_t fewest_default_runs = 100;
constexpr std::uint64_t default_endless_runs = 2000;
constexpr std::uint64_t default_sampling_steps = 10'000'000;
constexpr std::uint64_t default_dpor_steps = 2'000'000;
constexpr std::uint64_t runs_from_a_saved_schedule = 200;

}  // namespace

const Mix& Inquiry::blend() {
  static const Mix mix{{search::urw, search::pct, search::urw, search::pos, search::urw, search::pct, search::random},
                       true};
  return mix;
}

result Inquiry::conduct() {
  run_saved_schedules();
  const search named = harvest_.sightings.empty() || settings_->keep_going ? run_all() : settings_->search;
  if (settings_->keep_going || harvest_.conclusion.complete) find_each_broken_invariant();
  result outcome = pass_judgement(*test_, *settings_, harvest_, limits_, must_finish(named));
  outcome.search = named;
  outcome.never_ended = as_endless_.has_value();
  outcome.lock_cycles = describe_lock_cycles(*test_, harvest_.lock_cycles);
  if (!harvest_.conclusion.coverage.empty() && !settings_->shard) notes_.push_back(harvest_.conclusion.coverage);
  outcome.notes.insert(outcome.notes.begin(), notes_.begin(), notes_.end());
  return outcome;
}

search Inquiry::run_all() {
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

// A search keeps one schedule for each property, and all invariants are one property to it.
void Inquiry::find_each_broken_invariant() {
  if (std::ranges::count_if(harvest_.tallies, &Tally::is_broken_invariant) < 2 ||
      !selected(*settings_).contains(property::safety))
    return;
  for (const Tally& tally : harvest_.tallies) {
    if (!tally.is_broken_invariant()) continue;
    options narrowed = *settings_;
    narrowed.properties = {property::safety};
    narrowed.only = {std::string(tally.name.view())};
    narrowed.checkpoint.clear();
    narrowed.max_overtakes = narrowed.max_wait = std::nullopt;
    // It must go on only where other failures could stop it first.
    narrowed.keep_going = std::ranges::any_of(
        harvest_.sightings, [](const Sighting& seen) { return always_checked.contains(seen.finding.kind); });
    Inquiry one(*test_, narrowed);
    one.run(narrowed.search);
    std::ranges::copy_if(one.harvest_.sightings, std::back_inserter(harvest_.sightings),
                         [](const Sighting& seen) { return seen.finding.kind == property::safety; });
  }
}

void Inquiry::run_saved_schedules() {
  for (const saved_schedule& saved : load_corpus(settings_->corpus)) {
    Token token = decode(saved.token);
    if (token.subject == settings_->subject && (harvest_.sightings.empty() || settings_->keep_going))
      run_saved(saved, std::move(token.finding));
  }
}

void Inquiry::run_saved(const saved_schedule& saved, Finding finding) {
  // The test is judged by today's options, and not by those under which it once failed.
  const Rules old = std::exchange(finding.rules, Rules::of(*settings_));
  finding.rules.fine = old.fine;
  finding.rules.extensions = old.extensions;
  finding.rules.tail_seed = old.tail_seed;
  if (settings_->only.empty()) finding.rules.invariants = old.invariants;
  const replay_result replayed =
      confirm(*test_, {settings_->subject, with_bound(finding, *settings_)}, Child::Output::hidden);
  const bool is_measure = finding.kind == property::wait || finding.kind == property::overtakes;
  if (replayed.status == status::violated && reportable(*settings_).contains(finding.kind) &&
      (!is_measure || bound_on(finding.kind, *settings_))) {
    notes_.push_back("The saved schedule " + saved.file + " fails again.");
    harvest_.sightings.push_back({with_bound(std::move(finding), *settings_)});
    return;
  }

  finding.cycle_start.reset();
  Harvest onward;
  sample_with({{search::random, search::pos}, false, std::move(finding)}, RunNumber::first,
              RunNumber{runs_from_a_saved_schedule}, onward);
  const std::string change =
      replayed.status == status::violated ? "its failure is not judged any more" : replayed.failure.summary;
  notes_.push_back("The saved schedule " + saved.file + " no longer fails as it did: " + change +
                   ". Going on from there found " + (onward.sightings.empty() ? "nothing." : "a failure."));
  std::ranges::move(onward.sightings, std::back_inserter(harvest_.sightings));
}

search Inquiry::run(search which) {
  const std::uint64_t usual_runs = is_endless(*settings_) ? default_endless_runs : default_runs;
  const RunNumber end{settings_->runs.value_or(settings_->time ? raw(RunNumber::none) : usual_runs)};
  if (which == search::automatic && is_endless(*settings_)) {
    sample_with(blend(), RunNumber::first, end, harvest_);
    return which;
  }
  const Allowance allowance{settings_->runs.value_or(unbounded)};
  // Lanes would each stop at another place.
  const unsigned jobs = settings_->runs ? 1 : settings_->jobs;
  switch (which) {
    case search::automatic: return run_automatically();
    case search::dfs: enumerate_with(make_dfs, allowance, jobs); break;
    case search::dpor: run_dpor(allowance, jobs); break;
    case search::graph: run_graph(unbounded); break;
    default: sample_with({{which}}, RunNumber::first, end, harvest_);
  }
  return which;
}

// Sampling comes first, because it finds most bugs sooner. Then dpor tries to finish, and if it cannot, sampling gets
// whatever is left of a budget that the user has set.
search Inquiry::run_automatically() {
  Harvest trial;
  sample_with(blend(), RunNumber::first, RunNumber{1}, trial);
  if (trial.facts.contains(Fact::declaration)) return run_declared(std::move(trial));
  const bool hung = !trial.sightings.empty() && trial.sightings.front().finding.kind == property::livelock;
  if (hung || !trial.conclusion.refusal.empty()) {
    harvest_ = std::move(trial);
    return search::automatic;
  }

  if (is_split()) {
    sample_with(blend(), RunNumber::first,
                RunNumber{settings_->runs.value_or(settings_->time ? unbounded : default_runs)}, harvest_);
    return search::automatic;
  }
  const std::uint64_t all_runs = settings_->runs.value_or(unbounded);
  const std::uint64_t affordable =
      std::clamp(default_sampling_steps / (trial.covered.steps + 1), fewest_default_runs, default_runs);
  const RunNumber pause{std::min(affordable, all_runs - all_runs / 4)};
  sample_with(blend(), RunNumber::first, pause, harvest_);

  std::uint64_t enumerated = 0;
  const bool has_budget = settings_->runs || settings_->time;
  if (wants_more() && harvest_.covered.runs < all_runs) {
    const std::uint64_t sampled = harvest_.covered.runs;
    Allowance allowance{std::min(all_runs - sampled, std::max<std::uint64_t>(all_runs / 2, 1)),
                        has_budget ? unbounded : default_dpor_steps};
    if (settings_->time) allowance.end = std::chrono::steady_clock::now() + *settings_->time / 2;
    allowance.is_an_extra = true;
    enumerate_with(make_dpor, allowance, 1);
    enumerated = harvest_.covered.runs - sampled;
  }
  if (wants_more() && has_budget && !(harvest_.conclusion.complete && !harvest_.conclusion.pruned)) {
    sample_with(blend(), pause, RunNumber{all_runs - enumerated}, harvest_);
  }

  std::string note =
      "It sampled " + counted(harvest_.covered.runs - enumerated, "run") + " with urw, pct, pos and random";
  if (enumerated != 0)
    note += (harvest_.conclusion.complete ? ", and dpor finished in " : ", and dpor had not finished after ") +
            counted(enumerated, "run");
  if (harvest_.sightings.empty()) notes_.push_back(note + '.');
  return search::automatic;
}

bool Inquiry::wants_more() const {
  const auto ends_search = [&](const Sighting& seen) {
    return !settings_->keep_going || seen.finding.kind == property::livelock || seen.finding.kind == property::crash;
  };
  return limits_.cause() == StopCause::none && harvest_.conclusion.refusal.empty() &&
         std::ranges::none_of(harvest_.sightings, ends_search);
}

void Inquiry::sample_with(const Mix& mix, RunNumber first, RunNumber end, Harvest& harvest) {
  if (first >= end) return;
  const auto jobs = static_cast<unsigned>(std::min<std::uint64_t>(settings_->jobs, raw(end) - raw(first)));
  const Campaign campaign{[&](Worker& worker) { return sample(worker, mix, *settings_, end); }, {.jobs = jobs}, first};
  &harvest == &harvest_ ? conduct_main(campaign) : supervise(*test_, *settings_, campaign, limits_, harvest);
}

void Inquiry::enumerate_with(MakeEnumerator make, const Allowance& allowance, unsigned jobs) {
  const auto search = [&](Worker& worker) {
    return enumerate(worker, *make(worker.runtime(), worker.lane()), *settings_, allowance);
  };
  conduct_main({search, {.jobs = jobs}});
}

// Pieces are not explored in the order of a search alone, so the first failure is found again by one.
void Inquiry::run_dpor(const Allowance& allowance, unsigned jobs) {
  const Harvest before = harvest_;
  enumerate_with(make_dpor, allowance, jobs);
  if (jobs == 1 || is_split() || harvest_.sightings.size() == before.sightings.size() ||
      limits_.cause() != StopCause::none)
    return;
  Harvest together = std::exchange(harvest_, before);
  enumerate_with(make_dpor, allowance, 1);
  if (limits_.cause() != StopCause::none || harvest_.sightings.size() == before.sightings.size())
    harvest_ = std::move(together);
}

void Inquiry::conduct_main(Campaign campaign) {
  if (const auto& part = settings_->shard) {
    campaign.lanes.shard = (part->index + part->count - 1) % part->count;
    campaign.lanes.shards = part->count;
  }
  if (settings_->checkpoint.empty()) return supervise(*test_, *settings_, campaign, limits_, harvest_);
  const Checkpoint file(*settings_);
  std::vector<Sighting> from_corpus = std::exchange(harvest_.sightings, {});
  file.load(harvest_);
  if (!harvest_.bookmarks.empty()) {
    campaign.lanes.jobs = static_cast<unsigned>(harvest_.bookmarks.size());
    notes_.push_back("It went on from the checkpoint " + settings_->checkpoint + ", with the " +
                     counted(campaign.lanes.jobs, "job") + " that it began with.");
  }
  file.save(harvest_);
  campaign.keep_place = [&](const Harvest& harvest) { file.save(harvest); };
  supervise(*test_, *settings_, campaign, limits_, harvest_);
  std::ranges::move(from_corpus, std::back_inserter(harvest_.sightings));
}

}  // namespace eggshell::detail
