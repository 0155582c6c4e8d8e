#include "search/lasso/probe.hpp"

#include <set>

#include "base/text.hpp"
#include "replay/burst_scheduler.hpp"
#include "search/lasso/output_listener.hpp"
#include "search/sampling/sampler.hpp"
#include "search/violation_reporter.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t most_short_runs = 20;
constexpr std::uint32_t decisions_of_a_short_run = steps_before_taking_over;
/// What the program does is judged over the last so many steps before either limit.
constexpr std::uint32_t judged_steps = 1'000'000;
constexpr std::uint32_t steps_between_looks_at_output = 64;
constexpr std::uint32_t spare_decisions = 304;
/// Each thread that has ever been started takes memory until the run ends.
constexpr std::uint32_t most_threads = 100'000;

/// Stops a run at a fixed length, and notes that it was still going.
class ShortRun final : public Strategy {
 public:
  ShortRun(Runtime& runtime, Strategy& inner) : runtime_(&runtime), inner_(&inner) {}

  Pick pick(std::span<const Move> moves) override {
    if (runtime_->journal().length < decisions_of_a_short_run) return inner_->pick(moves);
    runtime_->saw(Fact::long_run);
    return std::nullopt;
  }
  std::optional<std::uint32_t> choose(Choice choice) override { return inner_->choose(choice); }

 private:
  Runtime* runtime_;
  Strategy* inner_;
};

/// The strategy of `probe_to_limit`. It watches the last steps before a limit, to judge a run that does not end.
class LongRun final : public Strategy {
 public:
  LongRun(Worker& worker, TailSeed seed)
      : worker_(&worker), runtime_(&worker.runtime()), head_(seed), scheduler_(worker.runtime(), head_, seed) {}

  Pick pick(std::span<const Move> moves) override {
    const std::uint32_t length = runtime_->journal().length;
    const std::uint32_t left = steps_left();
    if (left == 0) judge(moves);
    if (left == 0 || worker_->should_stop()) return std::nullopt;
    const Pick picked = scheduler_.pick(moves);
    if (left > judged_steps) {
      output_.reset();
      return picked;
    }
    if (!output_) {
      output_.emplace();
      movers_.clear();
      handoffs_before_ = runtime_->handoffs;
    }
    if (movers_.size() < 2) movers_.insert(moves[*picked].task);
    if (length % steps_between_looks_at_output == 0) output_->look();
    // These end waits that another thread has released.
    const OpKind kind = moves[*picked].task->pending->kind;
    if (moves[*picked].kind == MoveKind::run && (kind == OpKind::await || kind == OpKind::await_io))
      ++runtime_->handoffs;
    return picked;
  }
  std::optional<std::uint32_t> choose(Choice choice) override { return scheduler_.choose(choice); }

  /// Why the program gets no verdict, if that is so.
  std::string refusal;

 private:
  [[nodiscard]] std::uint32_t steps_left() const {
    const auto before = [](std::uint32_t limit, std::uint32_t used) { return limit - std::min(limit, used); };
    const Journal& journal = runtime_->journal();
    // A step can add a few choices, and the journal must not fill up before the run is judged.
    return std::min({before(Journal::max_decisions - spare_decisions, journal.length),
                     before(steps_before_livelock, runtime_->fairness().quiet_steps()),
                     before(most_threads, journal.task_count) * (2 * judged_steps / most_threads)});
  }

  void judge(std::span<const Move> moves) {
    runtime_->saw(Fact::never_ended);
    const bool sees_nothing_new = runtime_->fairness().quiet_steps() >= steps_before_livelock;
    // Beside a thread that keeps doing new things, a long sleep may not have ended yet.
    for (const Task* task : runtime_->live_tasks()) {
      if (!sees_nothing_new && task->pending->kind == OpKind::sleep) movers_.insert(task);
    }
    const bool wake_one_another = movers_.size() > 1 && runtime_->handoffs != handoffs_before_;
    if (movers_.size() > 1 && output_ && output_->has_heard_anything()) {
      runtime_->saw(Fact::keeps_printing);
    } else if (sees_nothing_new && !wake_one_another) {
      runtime_->fairness().flag_endless_spin(moves);
    } else {
      refusal = "the program had not ended after " + grouped(runtime_->journal().length, "step") +
                (wake_one_another ? ". It prints nothing, and its threads keep waking one another"
                                  : ", and was still doing new things") +
                ". If it is meant to run for ever, say so with --endless. Otherwise it hangs, or needs less to do";
    }
  }

  Worker* worker_;
  Runtime* runtime_;
  BurstScheduler head_;
  RunWithTail scheduler_;
  std::optional<OutputListener> output_;
  std::set<const Task*> movers_;
  std::uint64_t handoffs_before_ = 0;
};

}  // namespace

SearchOutcome probe_start(Worker& worker, const options& settings) {
  const std::unique_ptr<Sampler> sampler = sampler_of(search::random)();
  const Profile no_profile;
  for (std::uint64_t run = 0; run < most_short_runs && !worker.should_stop(); ++run) {
    sampler->prepare(Generator(settings.seed, run), no_profile);
    ShortRun strategy(worker.runtime(), *sampler);
    if (worker.run(strategy, {.spins = SpinPolicy::watch}) != RunEnd::failed) break;
    worker.end_run();
  }
  return {.refusal = worker.runtime().refusal()};
}

SearchOutcome probe_to_limit(Worker& worker, const options& settings) {
  const TailSeed seed = BurstScheduler::with_longest_bursts(BurstScheduler::seed_for(settings.seed, 0));
  ViolationReporter reporter(worker, settings);
  LongRun strategy(worker, seed);
  const RunEnd end =
      worker.run(strategy, {.stop_on = reporter.stop_on(), .spins = SpinPolicy::watch, .tail_seed = seed});
  worker.shared().runs.add(1);
  reporter.inspect(end);
  if (end == RunEnd::stopped && worker.should_stop() && !worker.runtime().has_seen(Fact::never_ended)) {
    return {.refusal = "the program's first run was still going after " +
                       grouped(worker.runtime().journal().length, "step") +
                       ", when the search had to stop. If it is meant to run for ever, say so with --endless"};
  }
  return {.refusal = reporter.refusal().empty() ? strategy.refusal : reporter.refusal()};
}

}  // namespace eggshell::detail
