#include "diagnose/early_timers.hpp"

#include "base/archive.hpp"
#include "base/text.hpp"
#include "diagnose/failure_search.hpp"
#include "replay/follower.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_timers_named = 3;

/// Lists the steps at which a timer moves the clock although another task could run.
class EarlyTimerSteps final : public StepListener {
 public:
  explicit EarlyTimerSteps(const Runtime& runtime) : runtime_(&runtime) {}

  void on_step(Move move, std::span<Task* const> tasks) override {
    ++step_;
    // A waiter that has been notified, and is slow to wake, is itself the task that could run.
    const bool is_slow = move.task->pending->kind == OpKind::sleep && std::ranges::count(notified_, move.task) != 0;
    if (move.kind == MoveKind::run || (!is_slow && std::ranges::none_of(tasks, &Task::is_ready))) return;
    const std::optional<Nanoseconds> due = runtime_->timers().timeout_of(*move.task);
    if (move.kind == MoveKind::deadline || due > runtime_->timers().now()) steps.push_back(step_);
  }

  void on_resume(Task& task, const Operation& operation) override {
    std::erase(notified_, &task);
    if (operation.kind == OpKind::wait || operation.kind == OpKind::begin_wait) notified_.push_back(&task);
  }

  std::vector<std::size_t> steps;

 private:
  const Runtime* runtime_;
  std::size_t step_ = 0;
  std::vector<const Task*> notified_;  ///< Those whose last operation was a part of a wait for a notification.
};

struct TimerFinding {
  std::vector<std::size_t> early_steps;
  /// How many runs without early timers were made. It is zero if one of them failed.
  std::uint64_t clean_runs = 0;
};

std::vector<std::size_t> early_timer_steps(const std::function<void()>& test, const Counterexample& counterexample) {
  const Mapping memory(sizeof(Journal));
  Runtime runtime(test, counterexample.rules, *memory.as<Journal>());
  const CrashHandler crash_handler(runtime, std::nullopt);
  Follower follower(runtime, counterexample);
  EarlyTimerSteps listener(runtime);
  RunSetup setup = follower.setup();
  setup.stop_on = {counterexample.kind};
  setup.listener = &listener;
  runtime.run(follower, setup);
  std::vector<std::size_t> steps = listener.steps;
  runtime.clean_up();
  return steps;
}

std::uint64_t clean_runs_when_idle(const std::function<void()>& test, Counterexample known, std::uint64_t budget) {
  known.rules.timers = timer_rule::when_idle();
  const bool is_weak = known.rules.extensions.contains(Extension::weak_memory);
  FailureSearch sampled(test, known, is_weak ? memory_model::rc11 : memory_model::sc, nullptr, budget);
  // Beside a task that is always busy, no timer fires at all under this rule. Such a run never ends, and shows nothing.
  return sampled.finds_failure(budget) || sampled.finished_runs() < sampled.runs() / 2 ? 0 : sampled.finished_runs();
}

std::string describe_early_timers(const TimerFinding& finding, const failure& failed) {
  std::vector<std::string> places;
  for (const std::size_t number : finding.early_steps) {
    if (number >= failed.steps.size() || places.size() == most_timers_named) break;
    const trace_step& step = failed.steps[number];
    places.push_back("for " + step.task + " at step " + std::to_string(number) +
                     (step.line == 0 ? "" : " (" + base_name(step.file) + ':' + std::to_string(step.line) + ')'));
  }
  const bool is_program = Boundary::installed != nullptr && Boundary::installed->replaces_memory;
  return "This failure seems to need a timer to fire early, before the other tasks have done their work, as can happen "
         "on a busy machine. That happens " +
         joined(places, ", and ") + ". The failure did not occur in " + grouped(finding.clean_runs, "sampled run") +
         " in which timers fired only when no task could move. To assume that they do, use --timers when-idle" +
         (is_program ? "." : ", or in a test set options::timers to timer_rule::when_idle().");
}

}  // namespace

void explain_early_timers(const std::function<void()>& test, const Counterexample& counterexample, std::uint64_t budget,
                          failure& failed) {
  const auto is_timer = [](Decision each) { return each.kind == MoveKind::timeout || each.kind == MoveKind::deadline; };
  // A race is a fault however the timers fire, since time orders no accesses.
  if (counterexample.rules.timers == timer_rule::when_idle() || counterexample.kind == property::race ||
      counterexample.rules.extensions.contains(Extension::late_timers) || !FailureSearch::suits(counterexample) ||
      std::ranges::none_of(counterexample.schedule.decisions, is_timer))
    return;
  const auto first_message_of = [&](const auto& find) {
    const auto work = [&](MessagePipe to_parent) { to_parent.send(packed(find())); };
    const std::vector<std::string> messages =
        Child(work, Child::Output::hidden).collect(Child::Until::first_message, counterexample.rules.patience);
    using Found = decltype(find());
    return messages.empty() ? Found{} : unpacked<Found>(messages.front());
  };
  TimerFinding finding;
  finding.clean_runs = first_message_of([&] { return clean_runs_when_idle(test, counterexample, budget); });
  if (finding.clean_runs == 0) return;
  finding.early_steps = first_message_of([&] { return early_timer_steps(test, counterexample); });
  // With no early timer in the schedule, the runs may only have missed a rare failure.
  if (!finding.early_steps.empty()) failed.causes.push_back(describe_early_timers(finding, failed));
}

}  // namespace eggshell::detail
