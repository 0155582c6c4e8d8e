#include "replay/replay.hpp"

#include <eggshell/check.hpp>

#include "model/selection.hpp"
#include "replay/bound_monitor.hpp"
#include "replay/crash_handler.hpp"
#include "replay/lasso_replay.hpp"
#include "replay/liveness_monitor.hpp"

namespace eggshell::detail {
namespace {

/// Explains why a replay did not show its failure.
std::string why_not(const Counterexample& counterexample, const Follower& follower, const Runtime& runtime,
                    const Tracer& tracer) {
  const std::string wanted(to_string(counterexample.kind));
  if (!runtime.refusal().empty()) return runtime.refusal();
  if (!follower.divergence().empty()) return "the replay diverged: " + follower.divergence();
  if (runtime.is_failing()) return "the replay met another failure before the " + wanted + ": " + tracer.record.summary;
  if (follower.has_answers_left()) {
    return "the replay diverged: the program ends after " + counted(tracer.steps_taken(), "step") +
           ", and the schedule goes on";
  }
  return "the replay followed the whole schedule, and the failure (" + wanted + ") did not happen";
}

void note_spurious_wake_up(Tracer& tracer) {
  for (const trace_step& step : tracer.record.steps) {
    if (std::ranges::count(step.notes, Tracer::spurious_wake_up) == 0) continue;
    const std::string where = step.line == 0 ? "" : " (" + base_name(step.file) + ':' + std::to_string(step.line) + ')';
    tracer.record.causes.push_back("In this schedule the wait of " + step.task + where +
                                   " returns with no notification, as any wait on a condition may.");
    return;
  }
}

}  // namespace

void replay_token(const std::function<void()>& test, const Token& token,
                  const std::function<void(replay_result)>& deliver, std::optional<std::size_t> stop_at) {
  if (Runtime::active() != nullptr) throw std::logic_error("eggshell::replay was called inside a run");
  const Counterexample& counterexample = token.counterexample;
  const Mapping memory(sizeof(Journal));
  Journal& journal = *memory.as<Journal>();
  Runtime runtime(test, counterexample.rules, journal);
  Tracer tracer;
  tracer.stop_at = stop_at;
  Follower follower(runtime, counterexample);
  LivenessMonitor endless(runtime, follower, counterexample.kind);
  BoundMonitor bounded(runtime, follower, Bounds::of(counterexample));
  std::optional<LassoReplay> lasso;
  Strategy* strategy = &follower;
  if (liveness.contains(counterexample.kind)) strategy = &endless;
  if (Bounds::of(counterexample).any()) strategy = &bounded;
  if (is_guessed_lasso(counterexample)) strategy = &lasso.emplace(runtime, counterexample);

  const std::size_t length = counterexample.schedule.decisions.size() + counterexample.tail_length;
  const CrashHandler crash_handler(runtime,
                                   counterexample.kind == property::livelock ? std::optional(length) : std::nullopt);
  RunSetup setup = follower.setup();
  setup.stop_on = {counterexample.kind};
  setup.tracer = &tracer;
  runtime.run(*strategy, setup);
  // After a crash or a hang, the test's data may be in any state.
  if (!runtime.has_lost_a_task()) tracer.end_step(runtime.live_tasks());
  replay_result outcome;
  // The token is made again from what the run really did, so that it names each operation and ends at the failure.
  Token exact = token;
  if (runtime.violations().contains(counterexample.kind)) {
    outcome.status = status::violated;
    if (const auto stale = std::ranges::count_if(tracer.record.steps, &trace_step::is_stale); stale != 0) {
      tracer.record.causes.push_back(
          "This schedule needs weak memory: " + counted(static_cast<std::uint64_t>(stale), "step") +
          (stale == 1 ? " takes" : " take") + " an older store than the newest, as the memory orders allow.");
    }
    note_spurious_wake_up(tracer);
    if (Boundary::installed != nullptr) Boundary::installed->explain(tracer);
    const std::size_t used = std::min<std::size_t>(length, journal.length);
    if (!lasso) exact.counterexample.schedule = Schedule::of(journal.written().first(used), journal.lineages);
    exact.counterexample.tail_length = 0;
    if (counterexample.kind == property::safety)
      exact.counterexample.rules.invariants = {{invariant_id(tracer.record.name)}};
    if (used < length) exact.counterexample.cycle_start.reset();
  } else {
    tracer.record.summary = why_not(counterexample, lasso ? lasso->follower() : follower, runtime, tracer);
    tracer.record.cycle_start.reset();
  }
  if (tracer.stop_at)
    tracer.record.causes.push_back("The replay did not stop: it has no step " + std::to_string(*tracer.stop_at) + '.');
  outcome.failure = std::move(tracer.record);
  outcome.failure.kind = counterexample.kind;
  outcome.failure.token = encode(exact);
  deliver(std::move(outcome));
  runtime.clean_up();
}

}  // namespace eggshell::detail
