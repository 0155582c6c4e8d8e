#include "diagnose/critical_step.hpp"

#include <unistd.h>

#include "base/archive.hpp"
#include "diagnose/avoidability.hpp"
#include "model/selection.hpp"
#include "replay/crash_handler.hpp"
#include "replay/liveness_monitor.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_listed = 3;
constexpr std::uint32_t most_answers_tried = 12;
constexpr std::size_t most_cycle_decisions = 300;
constexpr std::uint32_t longest_detour = 50;

/// Replays the counterexample once, and returns the starving request if it is of a liveness property. Throws GivesUp if
/// the schedule does not fit.
std::optional<RequestId> victim_of(Worker& worker, const Counterexample& counterexample) {
  Follower follower(worker.runtime(), counterexample);
  LivenessMonitor monitor(worker.runtime(), follower, counterexample.kind);
  const bool is_endless = liveness.contains(counterexample.kind);
  // For any kind, this run also shows what the test declares.
  RunSetup setup = follower.setup();
  setup.stop_on = {counterexample.kind};
  worker.runtime().run(is_endless ? static_cast<Strategy&>(monitor) : follower, setup);
  if (follower.has_answers_left() || (is_endless && monitor.victims().empty())) throw AvoidabilityCheck::GivesUp{};
  worker.end_run();
  return is_endless ? std::optional(monitor.victims().front()) : std::nullopt;
}

std::string sentence_for(const trace_step& step) {
  return step.task + ' ' + step.action +
         (step.line == 0 ? "" : " (" + base_name(step.file) + ':' + std::to_string(step.line) + ')');
}

/// Describes how a step with another answer to its choice differs from the actual step.
std::string difference(const trace_step& other, const trace_step& actual) {
  const auto [gained, lost] = std::ranges::mismatch(other.notes, actual.notes);
  if (gained != other.notes.end() && std::ranges::count(actual.notes, *gained) == 0) return other.task + ": " + *gained;
  return lost == actual.notes.end() ? sentence_for(other) : '"' + *lost + "\" does not happen there";
}

/// The search for the critical step. It runs in the forked process, and may throw `AvoidabilityCheck::GivesUp`.
class CriticalStepFinder {
 public:
  CriticalStepFinder(Worker& worker, const Counterexample& counterexample)
      : worker_(&worker),
        counterexample_(&counterexample),
        avoidability_(worker, counterexample, victim_of(worker, counterexample)) {}

  critical_step perform() {
    const std::size_t length = counterexample_->schedule.decisions.size();
    // If the victim can still be served after a whole round of the cycle, no step has made its starvation certain.
    if (counterexample_->cycle_start && avoidability_.has_way_out({length}))
      return {std::nullopt, true, missed_grants()};
    // If a prefix has no way out, no longer prefix has one. So bisection finds the shortest such prefix.
    std::size_t low = 0;
    std::size_t high = length;
    while (low < high) {
      const std::size_t middle = (low + high) / 2;
      avoidability_.has_way_out({middle}) ? low = middle + 1 : high = middle;
    }
    critical_step found{step_of(low), avoidability_.is_exact()};
    try {
      if (low != 0)
        found.instead = other_answers(low - 1, [&](BranchPoint branch, bool /*grants*/) { return averts(branch); });
    } catch (const AvoidabilityCheck::GivesUp&) {
      found.instead.clear();
    }
    return found;
  }

 private:
  struct Observation {
    trace_step step;
    std::size_t answers;
    bool grants;
  };

  /// The number of steps among the first `decisions` decisions. Choices are decisions but not steps.
  [[nodiscard]] std::size_t step_of(std::size_t decisions) const {
    const std::span made = std::span(counterexample_->schedule.decisions).first(decisions);
    return decisions - static_cast<std::size_t>(std::ranges::count(made, MoveKind::choice, &Decision::kind));
  }

  /// Whether another answer at the critical decision leads to a way out. Any move of another task puts the critical
  /// step off, even a move of a bystander. So that task counts only if, once it has done what it can, the step is
  /// harmless.
  bool averts(BranchPoint branch) {
    const Decision actual = counterexample_->schedule.decisions[branch.decisions];
    if (actual.kind == MoveKind::choice) return avoidability_.has_way_out(branch);
    branch.detour = longest_detour;
    if (avoidability_.has_way_out(branch)) return true;
    // A task that never blocks may have come back to where it was.
    EndOfStep end;
    Branching branching(worker_->runtime(), *counterexample_, branch, end);
    avoidability_.run(branching, {.spins = SpinPolicy::leave});
    worker_->end_run();
    branch.detour = 1;
    return branching.was_detour_cut() && avoidability_.has_way_out(branch);
  }

  /// Runs to the end of the step at the branch, with tracing on.
  Observation observe_step(BranchPoint branch) {
    Tracer tracer;
    EndOfStep end;
    Branching branching(worker_->runtime(), *counterexample_, branch, end);
    avoidability_.run(branching, {.spins = SpinPolicy::leave, .tracer = &tracer});
    Observation seen{tracer.record.steps.back(), branching.answers(), avoidability_.has_granted_victim()};
    worker_->end_run();
    return seen;
  }

  /// Describes a few alternatives to the decision with this index, among those that `helps` accepts.
  template <class Helps>
  std::vector<std::string> other_answers(std::size_t decisions, const Helps& helps) {
    const bool is_choice = counterexample_->schedule.decisions[decisions].kind == MoveKind::choice;
    const trace_step actual = observe_step({decisions + 1}).step;
    std::vector<std::string> sentences;
    for (std::uint32_t answer = 0, answers = 1;
         answer < std::min(answers, most_answers_tried) && sentences.size() < most_listed; ++answer) {
      const Observation other = observe_step({decisions, answer});
      answers = static_cast<std::uint32_t>(other.answers);
      const bool is_same = other.step.task == actual.task && other.step.action == actual.action &&
                           (!is_choice || other.step.notes == actual.notes);
      if (is_same || !helps({decisions, answer}, other.grants)) continue;
      const std::string sentence = is_choice ? difference(other.step, actual) : sentence_for(other.step);
      if (std::ranges::count(sentences, sentence) == 0) sentences.push_back(sentence);
    }
    return sentences;
  }

  /// The places in the cycle where one other answer would end the wait at once.
  std::vector<std::string> missed_grants() {
    std::vector<std::string> sentences;
    const std::size_t end =
        std::min(counterexample_->schedule.decisions.size(), *counterexample_->cycle_start + most_cycle_decisions);
    for (std::size_t decisions = *counterexample_->cycle_start; decisions < end && sentences.size() < most_listed;
         ++decisions) {
      for (const std::string& sentence :
           other_answers(decisions, [](BranchPoint /*branch*/, bool grants) { return grants; }))
        sentences.push_back("at step " + std::to_string(step_of(decisions + 1)) + ", " + sentence);
    }
    return sentences;
  }

  Worker* worker_;
  const Counterexample* counterexample_;
  AvoidabilityCheck avoidability_;
};

}  // namespace

std::optional<critical_step> find_critical_step(const std::function<void()>& test,
                                                const Counterexample& counterexample) {
  if (counterexample.kind == property::livelock || counterexample.kind == property::race || tsan::is_on())
    return std::nullopt;
  // Each try would have to repeat the whole of a long run, or could not keep to the rules of the lasso search.
  if (counterexample.tail_length != 0 || counterexample.rules.extensions.contains(Extension::lasso_scheduling))
    return std::nullopt;
  // The check of what can still be avoided knows only sequential consistency.
  if (counterexample.rules.extensions.contains(Extension::weak_memory)) return std::nullopt;
  // Another schedule might not give the tasks the time that a late timer needs.
  if (counterexample.rules.extensions.contains(Extension::late_timers)) return std::nullopt;
  const auto work = [&](MessagePipe to_parent) {
    const Mapping memory(sizeof(WorkerSharedState));
    Worker worker(test, counterexample.rules, *memory.as<WorkerSharedState>(), to_parent, {});
    const CrashHandler crash_handler(worker.runtime(), std::nullopt);
    try {
      to_parent.send(packed(CriticalStepFinder(worker, counterexample).perform()));
    } catch (const AvoidabilityCheck::GivesUp&) {
      _exit(0);
    }
  };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, counterexample.rules.patience);
  return messages.empty() ? std::nullopt : std::optional(unpacked<critical_step>(messages.front()));
}

}  // namespace eggshell::detail
