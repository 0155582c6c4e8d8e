#include "diagnose/wake_trials.hpp"

#include <unistd.h>

#include <map>
#include <set>

#include "base/archive.hpp"
#include "base/text.hpp"
#include "diagnose/failure_search.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_sleepers_tried = 8;
/// A woken task moves first for this many steps at most, since it may spin.
constexpr std::uint32_t most_steps_ahead = 200;
/// A trial that goes on for this many steps after the end of the schedule has avoided the deadlock.
constexpr std::uint32_t steps_after_deadlock = 5000;

/// A task's latest wait at a condition, an atomic or a futex.
struct Sleeper {
  [[nodiscard]] bool was_notified_before() const { return missed != 0 && missed < since; }

  Key task = Key::none;
  Key cell = Key::none;
  std::size_t since = 0;
  bool is_at_condition = false;
  /// The step of the cell's last notification, if another task made it and this one has not woken since. Otherwise
  /// zero.
  std::size_t missed = 0;
};

/// The ways in which a trial departs from the schedule.
enum class ExtraWake : std::uint8_t {
  none,
  at_once,      ///< The task is woken as soon as it has gone to sleep.
  with_others,  ///< From then on, every notification of the cell wakes all its sleepers.
  at_end,       ///< The cell's sleepers are woken in the last step.
};

/// Follows the plan, except that it makes extra wake-ups, and lets the tasks that those wake move first. A woken task
/// that only waits again therefore changes nothing, and the plan leads to the same deadlock.
class WakeTrial final : public Strategy, public StepListener {
 public:
  WakeTrial(Runtime& runtime, const Plan& plan, const Sleeper& subject, ExtraWake wake)
      : runtime_(&runtime),
        planned_steps_(static_cast<std::uint32_t>(plan.size() - 1)),
        follower_(plan, planned_steps_ + steps_after_deadlock),
        subject_(subject),
        wake_(wake) {}

  Pick pick(std::span<const Move> moves) override {
    const auto ahead = std::ranges::find_if(
        moves, [&](Move move) { return move.kind == MoveKind::run && std::ranges::count(woken_, move.task) != 0; });
    is_ahead_ = ahead != moves.end() && steps_ahead_ < most_steps_ahead;
    steps_ahead_ += is_ahead_ ? 1 : 0;
    return is_ahead_ ? Pick(ahead - moves.begin()) : follower_.pick(moves);
  }

  std::optional<std::uint32_t> choose(Choice choice) override { return is_ahead_ ? 0U : follower_.choose(choice); }

  void on_step(Move move, std::span<Task* const> /*tasks*/) override {
    const Operation& operation = *move.task->pending;
    if (operation.kind == OpKind::begin_wait) sleepers_[move.task->key] = {move.task->key, operation.cell->key, step()};
    const bool notifies = operation.kind == OpKind::notify_one || operation.kind == OpKind::notify_all;
    if (notifies) last_notifications_[operation.cell->key] = {step(), move.task->key};
    const bool is_widened =
        wake_ == ExtraWake::with_others && notifies && operation.cell->key == subject_.cell && step() > subject_.since;
    if (is_widened || (wake_ == ExtraWake::at_end && !is_ahead_ && step() == planned_steps_))
      wake_sleepers_but(move.task);
  }

  void on_post(Task& task, std::uint32_t /*decisions*/) override {
    if (task.pending->kind != OpKind::wait) return;
    std::erase(woken_, &task);
    sleepers_[task.key].is_at_condition = task.awaited_condition != nullptr;
    const bool is_at_once = wake_ == ExtraWake::at_once && task.key == subject_.task && step() == subject_.since;
    const bool is_at_end =
        wake_ == ExtraWake::at_end && task.pending->cell->key == subject_.cell && step() == planned_steps_;
    if (is_ahead_ || !(is_at_once || is_at_end) || !woken_as_they_slept_.insert(task.key).second) return;
    woken_.push_back(&task);
    runtime_->wake(task);
  }

  void on_resume(Task& task, const Operation& operation) override {
    if (operation.kind != OpKind::wait) return;
    last_woken_[task.key] = step();
    sleepers_.erase(task.key);
  }

  void on_task_end(Task& task) override { std::erase(woken_, &task); }

  /// The tasks that are asleep now, with the latest to go to sleep first.
  [[nodiscard]] std::vector<Sleeper> left_asleep() const {
    std::vector<Sleeper> found;
    for (const Task* task : runtime_->live_tasks()) {
      const auto known = sleepers_.find(task->key);
      if (!is_asleep(*task) || known == sleepers_.end() || known->second.since == 0) continue;
      Sleeper& sleeper = found.emplace_back(known->second);
      const auto last = last_notifications_.find(sleeper.cell);
      const auto woken = last_woken_.find(sleeper.task);
      if (last != last_notifications_.end() && last->second.notifier != sleeper.task &&
          (woken == last_woken_.end() || woken->second < last->second.step))
        sleeper.missed = last->second.step;
    }
    std::ranges::sort(found, std::greater(), &Sleeper::since);
    return found;
  }

 private:
  struct Notification {
    std::size_t step;
    Key notifier;
  };

  static bool is_asleep(const Task& task) { return task.pending != nullptr && task.pending->kind == OpKind::wait; }

  /// How many steps have been made that were not ahead of the plan.
  [[nodiscard]] std::size_t step() const { return follower_.cost().steps; }

  void wake_sleepers_but(const Task* excepted) {
    for (Task* task : runtime_->live_tasks()) {
      if (task == excepted || task->running_on || !is_asleep(*task) || task->pending->cell->key != subject_.cell)
        continue;
      woken_.push_back(task);
      runtime_->wake(*task);
    }
  }

  Runtime* runtime_;
  std::uint32_t planned_steps_;
  LooseFollower follower_;
  Sleeper subject_;
  ExtraWake wake_;
  std::vector<const Task*> woken_;
  std::set<Key> woken_as_they_slept_;
  bool is_ahead_ = false;
  std::uint32_t steps_ahead_ = 0;
  std::map<Key, Sleeper> sleepers_;
  std::map<Key, Notification> last_notifications_;  ///< By cell.
  std::map<Key, std::size_t> last_woken_;           ///< The step, by task.
};

/// The extra wake-up that ends the deadlock. If none does, it is `ExtraWake::none`.
struct WakeFinding {
  Sleeper sleeper;
  ExtraWake remedy = ExtraWake::none;
};

/// Makes the trial runs. Construct it in a forked process.
class WakeTrials {
 public:
  WakeTrials(const std::function<void()>& test, const Counterexample& counterexample)
      : rules_(counterexample.rules),
        plan_(plan_of(counterexample.schedule)),
        runtime_(test, rules_, *memory_.as<Journal>()) {}

  /// Returns one task with its remedy if there is one, and otherwise all the tasks that were tried.
  std::vector<WakeFinding> run() {
    WakeTrial original(runtime_, plan_, {}, ExtraWake::none);
    make(original);
    const bool is_same =
        runtime_.violations().contains(property::deadlock) && runtime_.journal().length == length_of(plan_);
    std::vector<Sleeper> sleepers = is_same ? original.left_asleep() : std::vector<Sleeper>{};
    runtime_.clean_up();
    sleepers.resize(std::min(sleepers.size(), most_sleepers_tried));
    // The other trials change the order of the remaining steps, so they can pass by chance. This one keeps it.
    std::vector<Sleeper> suspects;
    std::ranges::copy_if(sleepers, std::back_inserter(suspects),
                         [&](const Sleeper& each) { return helps(ExtraWake::at_end, each); });
    for (const Sleeper& each : suspects) {
      if (each.missed > each.since && helps(ExtraWake::with_others, each))
        return {WakeFinding{each, ExtraWake::with_others}};
    }
    for (const Sleeper& each : suspects) {
      if (each.was_notified_before() && helps(ExtraWake::at_once, each)) return {WakeFinding{each, ExtraWake::at_once}};
    }
    if (!suspects.empty()) return {WakeFinding{suspects.front(), ExtraWake::at_end}};
    std::vector<WakeFinding> findings;
    findings.reserve(sleepers.size());
    for (const Sleeper& sleeper : sleepers) findings.push_back({sleeper});
    return findings;
  }

 private:
  static std::size_t length_of(const Plan& plan) {
    std::size_t length = plan.size() - 1;
    for (const PlannedStep& step : plan) length += step.answers.size();
    return length;
  }

  void make(WakeTrial& trial) {
    runtime_.run(trial, {.stop_on = {property::deadlock},
                         .extra_points = rules_.extra_points,
                         .reuses_memory = !rules_.extensions.contains(Extension::quarantine),
                         .listener = &trial});
  }

  bool helps(ExtraWake wake, const Sleeper& sleeper) {
    WakeTrial trial(runtime_, plan_, sleeper, wake);
    make(trial);
    // The task's lost wake-up is established if it ends, even if other tasks are still stuck.
    const bool is_freed = wake == ExtraWake::at_once && runtime_.violations().contains(property::deadlock) &&
                          std::ranges::count(runtime_.live_tasks(), sleeper.task, &Task::key) == 0;
    const bool ends_well = is_freed || (runtime_.violations().empty() && runtime_.refusal().empty());
    // Each hang takes long.
    if (runtime_.violations().contains(property::livelock)) _exit(0);
    runtime_.clean_up();
    return ends_well;
  }

  Rules rules_;
  Plan plan_;
  Mapping memory_{sizeof(Journal)};
  Runtime runtime_;
  CrashHandler crash_handler_{runtime_, std::nullopt};
};

/// Such as "step 5 (worker.cpp:18)".
std::string step_and_line(const failure& failed, std::size_t number) {
  const trace_step& step = failed.steps.at(number);
  return "step " + std::to_string(number) +
         (step.line == 0 ? "" : " (" + base_name(step.file) + ':' + std::to_string(step.line) + ')');
}

void add_finding(const WakeFinding& finding, failure& failed) {
  const Sleeper& sleeper = finding.sleeper;
  const std::string who = failed.steps.at(sleeper.since).task;
  const std::string wait = step_and_line(failed, sleeper.since);
  trace_step& notification = failed.steps.at(sleeper.missed);
  const std::string notifies = notification.task + " notifies at " + step_and_line(failed, sleeper.missed);
  if (finding.remedy == ExtraWake::none) {
    const auto waiting = std::ranges::find(failed.waiting, who, &trace_step::task);
    if (waiting != failed.waiting.end())
      waiting->notes.emplace_back("in a trial run, waking it once more did not make the program pass");
  } else if (finding.remedy == ExtraWake::with_others) {
    notification.remark = "does not wake " + who;
    failed.causes.push_back(
        "A lost wake-up: " + notifies + ", but that does not wake " + who +
        ". A trial run passed when such notifications woke every waiter." +
        (sleeper.is_at_condition
             ? " Use notify_all or pthread_cond_broadcast, or give waiters that want different things a condition each."
             : ""));
  } else if (finding.remedy == ExtraWake::at_once) {
    notification.remark = "too early for " + who;
    failed.causes.push_back(
        "A lost wake-up: " + notifies + ", before " + who + " begins to wait at " + wait +
        ". In a trial run that woke it once more, it went on." +
        (sleeper.is_at_condition
             ? " Whoever changes the condition must hold the mutex that the waiter passes to its wait, and the waiter "
               "must hold that mutex while it tests the condition."
             : " The wait blocks because, in spite of that notification, it finds the value that it was told to sleep "
               "on."));
  } else {
    failed.causes.push_back(
        who + " begins to wait at " + wait +
        ", and nothing wakes it afterwards. A trial run passed when all that wait there were woken at the end.");
  }
}

}  // namespace

void explain_lost_wake_up(const std::function<void()>& test, const Counterexample& counterexample, failure& failed) {
  const bool is_unexplained = failed.kind == property::deadlock && failed.causes.empty() && !failed.waiting.empty();
  if (!is_unexplained || !FailureSearch::suits(counterexample)) return;
  const auto work = [&](MessagePipe to_parent) { to_parent.send(packed(WakeTrials(test, counterexample).run())); };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, counterexample.rules.patience);
  if (messages.empty()) return;
  for (const WakeFinding& finding : unpacked<std::vector<WakeFinding>>(messages.front())) {
    if (std::max(finding.sleeper.since, finding.sleeper.missed) < failed.steps.size()) add_finding(finding, failed);
  }
}

}  // namespace eggshell::detail
