#include "search/sampling/sampling.hpp"

#include <bit>

#include "replay/bound_monitor.hpp"
#include "replay/follower.hpp"
#include "search/sampling/spin_overrides.hpp"
#include "search/violation_reporter.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t shortest_endless_run = 256;
constexpr int most_doublings = 10;
constexpr std::uint64_t most_abandoned_stacks = 20'000;
constexpr std::uint64_t profile_runs = 2;
/// One round in 3 lets a spinning task persist, and one in 5 reuses freed memory. The periods are odd and coprime, so
/// every combination of these with `Rules::extra_points` comes up.
constexpr std::uint64_t rounds_per_persistent_one = 3;
constexpr std::uint64_t rounds_per_reusing_one = 5;

/// A random walk that fills in the profile.
class ProfilingWalk final : public Sampler {
 public:
  explicit ProfilingWalk(Profile& profile) : filled_(&profile) {}

  Pick pick(std::span<const Move> moves) override {
    const std::size_t picked = random_.below(moves.size());
    filled_->note(moves[picked]);
    return picked;
  }
  void end_run() override { filled_->end_run(); }

 private:
  Profile* filled_;
};

/// Follows a schedule for as far as it fits, and then hands over.
class Continuation final : public Strategy {
 public:
  Continuation(Runtime& runtime, const Counterexample& opening, Strategy& rest)
      : follower_(runtime, opening),
        rest_(&rest),
        has_weak_memory_(opening.rules.extensions.contains(Extension::weak_memory)) {}

  void begin_run() override { rest_->begin_run(); }
  Pick pick(std::span<const Move> moves) override {
    const Pick picked = fits() ? follower_.pick(moves) : std::nullopt;
    return picked ? picked : rest_->pick(moves);
  }
  std::optional<std::uint32_t> choose(Choice choice) override {
    // A schedule that was sequentially consistent has no answers for stores.
    if (choice.stores != nullptr && fits() && !has_weak_memory_) return 0;
    const std::optional<std::uint32_t> answer = fits() ? follower_.choose(choice) : std::nullopt;
    return answer ? answer : rest_->choose(choice);
  }

 private:
  [[nodiscard]] bool fits() const { return follower_.has_answers_left() && follower_.divergence().empty(); }

  Follower follower_;
  Strategy* rest_;
  bool has_weak_memory_;
};

/// The state of `sample` in one worker.
class Sampling {
 public:
  Sampling(Worker& worker, const SamplerMix& mix, const options& settings)
      : worker_(&worker), settings_(&settings), mix_(&mix), reporter_(worker, settings) {
    for (const search which : mix.samplers) samplers_.push_back(sampler_of(which)());
    if (std::ranges::any_of(samplers_, &Sampler::needs_profile)) profiling_runs_ = profile_runs;
  }

  SearchOutcome run_until(RunNumber end) {
    WorkerSharedState& shared = worker_->shared();
    std::uint64_t profiled = 0;
    for (RunNumber run = shared.run; run < std::min(end, shared.run_limit.load()) && !worker_->should_stop() &&
                                     shared.steps.get() < mix_->most_steps;) {
      // The first runs fill in the profile, so every worker makes them. Only their owner counts and reports them.
      for (; profiled < std::min(profiling_runs_, raw(run)); ++profiled) {
        make_run(profiled);
        worker_->end_run();
      }
      profiled = std::max(profiled, std::min(profiling_runs_, raw(run) + 1));

      const RunEnd ending = make_run(raw(run));
      shared.runs.add(1);
      if (!reporter_.inspect(ending)) return {.refusal = reporter_.refusal()};
      worker_->end_run();
      run = RunNumber{raw(run) + worker_->partition().stride()};
      shared.run.store(run, std::memory_order_relaxed);
      if (worker_->wants_resume_point()) send_resume_point();
      if (worker_->runtime().abandoned() > most_abandoned_stacks) return {.needs_restart = true};
    }
    send_resume_point();
    return {};
  }

 private:
  void send_resume_point() const {
    worker_->send(ResumePoint{.next = worker_->shared().run, .runs = worker_->shared().runs.get()});
  }

  /// Makes the run with this number. The first that names a weak order is made again under weak memory, as are all
  /// later ones. A run draws nothing for stale accesses until it names such an order, so the change alters no other
  /// run.
  RunEnd make_run(std::uint64_t run) {
    const Runtime& runtime = worker_->runtime();
    const RunEnd ending = make_run_in_present_model(run);
    if (!runtime.has_weak_order() || has_weak_memory_ || settings_->memory_model != memory_model::rc11 ||
        !runtime.violations().empty() || !runtime.refusal().empty())
      return ending;
    has_weak_memory_ = true;
    worker_->shared().steps.set(worker_->shared().steps.get() - runtime.journal().length);
    worker_->end_run();
    return make_run_in_present_model(run);
  }

  /// The number alone selects the sampler, its random stream and the run's variations.
  RunEnd make_run_in_present_model(std::uint64_t run) {
    const bool is_profiling = run < profiling_runs_;
    const bool mixes = samplers_.size() > 1;
    Sampler& sampler = is_profiling ? profiling_walk_ : *samplers_[mixes ? run % samplers_.size() : 0];
    sampler.prepare(Generator(settings_->seed, run), profile_);
    const std::uint64_t round = is_profiling || !mixes ? run : run / samplers_.size();
    RunSetup setup{.stop_on = reporter_.stop_on(),
                   .extra_points = (mix_->sometimes_extra_points || Boundary::installed != nullptr) && round % 2 == 1,
                   .endless_limit = std::min(endless_run_length(run), mix_->longest_run),
                   .paces_long_timers = mix_->paces_long_timers,
                   .reuses_memory = round % rounds_per_reusing_one == rounds_per_reusing_one - 1,
                   .racing_places = &mix_->racing_places};
    if (const std::uint64_t turn = round / 2 % 4; mix_->bounds_loops && !is_profiling && turn != 3) {
      setup.most_rounds = 1U << turn;
      setup.endless_limit = longest_bounded_run;
    }
    if (mix_->bounds_loops && is_profiling)
      std::tie(setup.most_rounds, setup.endless_limit) = std::pair(2, longest_bounded_run);
    setup.extensions.insert_if(setup.extra_points, Extension::publishing_points);
    setup.extensions.insert_if(has_weak_memory_, Extension::weak_memory);
    if (is_endless(*settings_) && !mix_->opening) return make_endless_run(sampler, setup, run);

    if (!mix_->opening && !is_profiling && !has_long_runs_ && !sampler.heeds_spins()) {
      setup.spins = SpinPolicy::ignore;
      const RunEnd ending = run_within_bounds(sampler, setup);
      if (ending != RunEnd::cut || worker_->runtime().journal().length < steps_before_taking_over) return ending;
      // Spin detection matters only in a long run, and this is one. So it is made again, with detection on.
      has_long_runs_ = true;
      worker_->shared().steps.set(worker_->shared().steps.get() - steps_before_taking_over);
      worker_->end_run();
      return make_run_in_present_model(run);
    }
    if (!mix_->opening && !is_profiling && round % rounds_per_persistent_one == rounds_per_persistent_one - 1) {
      PersistentSpinner persistent(worker_->runtime(), sampler, Generator(~settings_->seed, run),
                                   endless_run_length(run / rounds_per_persistent_one));
      return run_within_bounds(persistent, setup);
    }
    if (!mix_->opening) return run_within_bounds(sampler, setup);
    Continuation opening(worker_->runtime(), *mix_->opening, sampler);
    setup.extra_points = mix_->opening->rules.extra_points;
    setup.extensions = {};
    setup.extensions.insert_if(has_weak_memory_, Extension::weak_memory);
    setup.extensions.insert_if(mix_->opening->rules.extensions.contains(Extension::publishing_points),
                               Extension::publishing_points);
    setup.endless_limit = static_cast<std::uint32_t>(std::min<std::size_t>(
        setup.endless_limit + mix_->opening->schedule.decisions.size(), Journal::max_decisions - 1));
    return run_within_bounds(opening, setup);
  }

  /// The sampler makes the first decisions and a seeded `BurstScheduler` the rest, so that a token need not list them
  /// all.
  RunEnd make_endless_run(Sampler& sampler, RunSetup setup, std::uint64_t run) {
    setup.tail_seed = BurstScheduler::seed_for(settings_->seed, run);
    // Every loop of such a program looks like a spin, which would keep pct and urw from holding any thread back.
    IgnoringSpins patient(sampler);
    RunWithTail strategy(worker_->runtime(), run % 3 == 0 ? static_cast<Strategy&>(sampler) : patient, setup.tail_seed);
    return run_within_bounds(strategy, setup);
  }

  /// Makes the run, under a `BoundMonitor` if the user has set a bound on `overtakes` or `wait`.
  RunEnd run_within_bounds(Strategy& strategy, const RunSetup& setup) {
    const Bounds bounds{settings_->max_overtakes, settings_->max_wait};
    if (!bounds.any()) return worker_->run(strategy, setup);
    BoundMonitor monitor(worker_->runtime(), strategy, bounds);
    worker_->runtime().saw(Fact::checked_bounds);
    return worker_->run(monitor, setup);
  }

  Worker* worker_;
  const options* settings_;
  const SamplerMix* mix_;
  ViolationReporter reporter_;
  Profile profile_;
  ProfilingWalk profiling_walk_{profile_};
  std::vector<std::unique_ptr<Sampler>> samplers_;
  std::uint64_t profiling_runs_ = 0;
  bool has_long_runs_ = Boundary::installed != nullptr;
  bool has_weak_memory_ = mix_->opening && mix_->opening->rules.extensions.contains(Extension::weak_memory) &&
                          settings_->memory_model == memory_model::rc11;
};

}  // namespace

// Each length gets the same share of all the steps, as in Luby, Sinclair and Zuckerman's restarts (1993). Every second
// run has the shortest length, every fourth has twice that, and so on.
std::uint32_t endless_run_length(std::uint64_t run) {
  return shortest_endless_run << static_cast<unsigned>(std::min(std::countr_zero(run + 1), most_doublings));
}

SearchOutcome sample(Worker& worker, const SamplerMix& mix, const options& settings, RunNumber end) {
  return Sampling(worker, mix, settings).run_until(end);
}

}  // namespace eggshell::detail
