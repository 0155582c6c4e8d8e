#include "replay/replay.hpp"

#include <eggshell/check.hpp>

#include "endless/lasso_replay.hpp"
#include "explain/critical_step.hpp"
#include "replay/crash_net.hpp"
#include "replay/liveness_monitor.hpp"
#include "search/bound_monitor.hpp"
#include "search/selection.hpp"

namespace eggshell {
namespace detail {
namespace {

std::string why_not(const Finding& finding, const Follower& follower, const Runtime& runtime, const Tracer& tracer) {
  const std::string wanted(to_string(finding.kind));
  if (!runtime.refusal().empty()) return runtime.refusal();
  if (!follower.divergence().empty()) return "the replay diverged: " + follower.divergence();
  if (runtime.is_failing()) return "the replay met another failure before the " + wanted + ": " + tracer.record.summary;
  if (follower.has_answers_left()) {
    return "the replay diverged: the program ends after " + counted(tracer.steps_taken(), "step") +
           ", and the schedule goes on";
  }
  return "the replay followed the whole schedule, and the failure (" + wanted + ") did not happen";
}

}  // namespace

void replay_token(const std::function<void()>& test, const Token& token,
                  const std::function<void(replay_result)>& deliver, std::optional<std::size_t> stop_at) {
  if (Runtime::active() != nullptr) throw std::logic_error("eggshell::replay was called inside a run");
  const Finding& finding = token.finding;
  const Mapping memory(sizeof(Journal));
  Journal& journal = *memory.as<Journal>();
  Runtime runtime(test, finding.rules, journal);
  Tracer tracer;
  tracer.stop_at = stop_at;
  Follower follower(runtime, finding);
  LivenessMonitor endless(runtime, follower, finding.kind);
  BoundMonitor bounded(runtime, follower, Bounds::of(finding));
  std::optional<LassoReplay> lasso;
  Strategy* strategy = &follower;
  if (liveness.contains(finding.kind)) strategy = &endless;
  if (Bounds::of(finding).any()) strategy = &bounded;
  if (is_guessed_lasso(finding)) strategy = &lasso.emplace(runtime, finding);

  const std::size_t length = finding.schedule.decisions.size() + finding.tail_length;
  const CrashNet net(runtime, finding.kind == property::livelock ? std::optional(length) : std::nullopt);
  RunSetup setup = follower.setup();
  setup.stop_on = {finding.kind};
  setup.tracer = &tracer;
  runtime.run(*strategy, setup);
  // After a crash or a hang, the test's data may be in any state.
  if (!runtime.has_lost_a_task()) tracer.end_step(runtime.live_tasks());
  replay_result outcome;
  Token exact = token;
  if (runtime.violations().contains(finding.kind)) {
    outcome.status = status::violated;
    const std::size_t used = std::min<std::size_t>(length, journal.length);
    if (!lasso) exact.finding.schedule = Schedule::of(journal.written().first(used), journal.lineages);
    exact.finding.tail_length = 0;
    if (finding.kind == property::safety) exact.finding.rules.invariants = {{invariant_id(tracer.record.name)}};
    if (used < length) exact.finding.cycle_start.reset();
  } else {
    tracer.record.summary = why_not(finding, lasso ? lasso->follower() : follower, runtime, tracer);
    tracer.record.cycle_start.reset();
  }
  if (tracer.stop_at)
    tracer.record.causes.push_back("The replay did not stop: it has no step " + std::to_string(*tracer.stop_at) + '.');
  outcome.failure = std::move(tracer.record);
  outcome.failure.kind = finding.kind;
  outcome.failure.token = encode(exact);
  deliver(std::move(outcome));
  runtime.clean_up();
}

}  // namespace detail

replay_result replay(const std::function<void()>& test, std::string_view token, const replay_options& settings) {
  replay_result kept;
  const detail::Token decoded = detail::decode(token);
  if (detail::Boundary::installed != nullptr) detail::Boundary::installed->prepare(test, decoded.finding.rules);
  const bool explains = settings.explain && !detail::is_being_debugged();
  const std::optional<critical_step> critical =
      explains ? detail::find_critical_step(test, decoded.finding) : std::nullopt;
  detail::replay_token(test, decoded, [&](replay_result outcome) { kept = std::move(outcome); }, settings.stop_at);
  if (kept.status == status::violated) kept.failure.critical = critical;
  return kept;
}

}  // namespace eggshell
