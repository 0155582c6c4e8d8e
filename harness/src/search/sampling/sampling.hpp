#pragma once

// The loop that makes a worker's sampled runs.

#include "search/sampling/sampler.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// The configuration of a sampling search. Its samplers take turns, run by run, and a round is one run of each.
struct SamplerMix {
  std::vector<search> samplers;
  /// Every other round has the extra scheduling points of `Rules::extra_points`.
  bool sometimes_extra_points = false;
  /// If it is set, every run starts by following this schedule for as far as it fits, and uses its scheduling points.
  std::optional<Counterexample> opening = {};
  /// No run of an endless program is longer than this.
  std::uint32_t longest_run = Journal::max_decisions;
  /// A worker starts no run once it has made this many steps.
  std::uint64_t most_steps = unbounded;
  /// See `RunSetup::paces_long_timers`.
  bool paces_long_timers = true;
  /// Three runs in four give each `forever` only a few rounds, so that the rest of the test gets most of the steps.
  bool bounds_loops = false;
  /// Plain accesses that are scheduling points in every run.
  RacingPlaces racing_places = {};
};

/// The limit on a run with `RunSetup::most_rounds`. A task may spin there for one that has had its rounds, so the run
/// must be cut before the runtime takes that for a livelock.
inline constexpr std::uint32_t longest_bounded_run = steps_before_taking_over / 2;

/// How many decisions a run of an endless program gets: mostly few, and now and then very many.
std::uint32_t endless_run_length(std::uint64_t run);

/// Makes this worker's share of the runs numbered below `end`, starting at `WorkerSharedState::run`, and sends their
/// counterexamples. The outcome is never `complete`.
SearchOutcome sample(Worker& worker, const SamplerMix& mix, const options& settings, RunNumber end);

}  // namespace eggshell::detail
