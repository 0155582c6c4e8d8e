#include "explain/critical_step.hpp"

#include <unistd.h>

#include "explain/outlook.hpp"
#include "replay/crash_net.hpp"
#include "replay/liveness_monitor.hpp"
#include "search/selection.hpp"
#include "supervisor/archive.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_listed = 3;
constexpr std::uint32_t most_answers_tried = 12;
constexpr std::size_t most_cycle_decisions = 300;

std::optional<RequestId> victim_of(Worker& worker, const Finding& finding) {
  Follower follower(worker.runtime(), finding);
  LivenessMonitor monitor(worker.runtime(), follower, finding.kind);
  const bool is_endless = liveness.contains(finding.kind);
  // For any kind, this run also shows what the test declares.
  RunSetup setup = follower.setup();
  setup.stop_on = {finding.kind};
  worker.runtime().run(is_endless ? static_cast<Strategy&>(monitor) : follower, setup);
  if (follower.has_answers_left() || (is_endless && monitor.victims().empty())) throw Outlook::GivesUp{};
  worker.end_run();
  return is_endless ? std::optional(monitor.victims().front()) : std::nullopt;
}

std::string sentence_for(const trace_step& step) {
  return step.task + ' ' + step.action +
         (step.line == 0 ? "" : " (" + base_name(step.file) + ':' + std::to_string(step.line) + ')');
}

/// For one step with two different answers to a choice.
std::string difference(const trace_step& other, const trace_step& actual) {
  const auto [gained, lost] = std::ranges::mismatch(other.notes, actual.notes);
  if (gained != other.notes.end() && std::ranges::count(actual.notes, *gained) == 0) return other.task + ": " + *gained;
  return lost == actual.notes.end() ? sentence_for(other) : '"' + *lost + "\" does not happen there";
}

class Inquest {
 public:
  Inquest(Worker& worker, const Finding& finding)
      : worker_(&worker), finding_(&finding), outlook_(worker, finding, victim_of(worker, finding)) {}

  critical_step conduct() {
    const std::size_t length = finding_->schedule.decisions.size();
    if (finding_->cycle_start && outlook_.has_way_out({length})) return {std::nullopt, true, missed_grants()};
    // Once there is no way out, there is none later.
    std::size_t low = 0;
    std::size_t high = length;
    while (low < high) {
      const std::size_t middle = (low + high) / 2;
      outlook_.has_way_out({middle}) ? low = middle + 1 : high = middle;
    }
    critical_step found{step_of(low), outlook_.is_exact()};
    if (low != 0)
      found.instead =
          other_answers(low - 1, [&](Branch branch, bool /*grants*/) { return outlook_.has_way_out(branch); });
    return found;
  }

 private:
  struct Glimpse {
    trace_step step;
    std::size_t answers;
    bool grants;
  };

  [[nodiscard]] std::size_t step_of(std::size_t decisions) const {
    const std::span made = std::span(finding_->schedule.decisions).first(decisions);
    return decisions - static_cast<std::size_t>(std::ranges::count(made, MoveKind::choice, &Decision::kind));
  }

  Glimpse glimpse(Branch branch) {
    Tracer tracer;
    EndOfStep end;
    Branching branching(worker_->runtime(), *finding_, branch, end);
    outlook_.run(branching, {.spins = SpinPolicy::leave, .tracer = &tracer});
    Glimpse seen{tracer.record.steps.back(), branching.answers(), outlook_.has_granted_victim()};
    worker_->end_run();
    return seen;
  }

  template <class Helps>
  std::vector<std::string> other_answers(std::size_t decisions, const Helps& helps) {
    const bool is_choice = finding_->schedule.decisions[decisions].kind == MoveKind::choice;
    const trace_step actual = glimpse({decisions + 1}).step;
    std::vector<std::string> sentences;
    for (std::uint32_t answer = 0, answers = 1;
         answer < std::min(answers, most_answers_tried) && sentences.size() < most_listed; ++answer) {
      const Glimpse other = glimpse({decisions, answer});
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
        std::min(finding_->schedule.decisions.size(), *finding_->cycle_start + most_cycle_decisions);
    for (std::size_t decisions = *finding_->cycle_start; decisions < end && sentences.size() < most_listed;
         ++decisions) {
      for (const std::string& sentence :
           other_answers(decisions, [](Branch /*branch*/, bool grants) { return grants; }))
        sentences.push_back("at step " + std::to_string(step_of(decisions + 1)) + ", " + sentence);
    }
    return sentences;
  }

  Worker* worker_;
  const Finding* finding_;
  Outlook outlook_;
};

}  // namespace

std::optional<critical_step> find_critical_step(const std::function<void()>& test, const Finding& finding) {
  if (finding.kind == property::livelock || finding.kind == property::race || races::is_on()) return std::nullopt;
  // Each try would have to go through the whole of a long run, or could not keep to the rules of the lasso search.
  if (finding.tail_length != 0 || finding.rules.extensions.contains(Extension::lasso_scheduling)) return std::nullopt;
  // Another schedule might not give the tasks the time that a late timer needs.
  if (finding.rules.extensions.contains(Extension::late_timers)) return std::nullopt;
  const auto work = [&](Outbox outbox) {
    const Mapping memory(sizeof(Desk));
    Worker worker(test, finding.rules, *memory.as<Desk>(), outbox, {});
    const CrashNet net(worker.runtime(), std::nullopt);
    try {
      outbox.send(packed(Inquest(worker, finding).conduct()));
    } catch (const Outlook::GivesUp&) {
      _exit(0);
    }
  };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, finding.rules.patience);
  return messages.empty() ? std::nullopt : std::optional(unpacked<critical_step>(messages.front()));
}

}  // namespace eggshell::detail
