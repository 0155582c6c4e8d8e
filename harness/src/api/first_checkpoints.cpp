// The layouts here are those of release 0.1, and must not change.

#include "api/first_checkpoints.hpp"

#include "base/archive.hpp"

namespace eggshell::detail {
namespace {

struct FirstRules {
  timer_rule timers = {};
  std::uint64_t stack_size = 0;
  std::chrono::milliseconds patience{};
  std::uint8_t spurious = 0;
  bool extra_points = false;
  InvariantFilter invariants = {};
};

struct FirstCounterexample {
  property kind = property::assertion;
  FirstRules rules = {};
  Schedule schedule = {};
  std::optional<std::uint32_t> cycle_start = {};
  std::uint32_t bound = 0;
};

struct FirstBody {
  std::vector<ResumePoint> resume_points;
  struct Numbered {
    FirstCounterexample counterexample;
    RunNumber run = RunNumber::first;
  };
  std::vector<Numbered> counterexamples;
  std::uint32_t facts = 0;
  std::vector<CoverageGoal> coverage_goals;
  std::vector<Tally> tallies;
  std::vector<FirstCounterexample> lock_cycles;
};

Counterexample migrated(const FirstCounterexample& old) {
  const auto& [timers, stack_size, patience, spurious, extra_points, invariants] = old.rules;
  return {old.kind,
          {timers, stack_size, patience, spurious, extra_points, invariants},
          old.schedule,
          old.cycle_start,
          old.bound};
}

}  // namespace

void read_first_checkpoint_format(std::string_view body, SearchResults& results) {
  auto old = unpacked<FirstBody>(body);
  results.resume_points = std::move(old.resume_points);
  const auto has_place = [](const ResumePoint& point) { return !point.place.empty() && !point.is_at_end; };
  if (std::ranges::any_of(results.resume_points, has_place)) std::ranges::fill(results.resume_points, ResumePoint{});
  for (const auto& [counterexample, run] : old.counterexamples)
    results.counterexamples.push_back({migrated(counterexample), run});
  results.facts = Facts::from_bits(old.facts);
  results.coverage_goals = std::move(old.coverage_goals);
  results.tallies = std::move(old.tallies);
  std::ranges::transform(old.lock_cycles, std::back_inserter(results.lock_cycles), migrated);
}

}  // namespace eggshell::detail
