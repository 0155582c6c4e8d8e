// The part of `Runtime` that disposes of the tasks that are still alive when a run ends. There are three ways, which
// are tried in this order:
// - Winding down. Unwinding a stack costs as much as fifty steps, so unless the run has failed, the tasks first get a
//   limited number of steps in which to end by themselves.
// - Unwinding. Each remaining task is resumed with an `Unwind` exception, so that its destructors run.
// - Dropping. A task that cannot be unwound is forgotten, and whatever it owns is leaked.

#include <cxxabi.h>

#include <algorithm>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t wind_down_steps_per_task = 64;
// A task may pass `unwinding_budget` operations while it is unwound, and is then dropped. Once only `quiet_budget` of
// them are left, even operations that are marked `never_throws` throw, so that a loop of them ends.
constexpr std::uint32_t unwinding_budget = 4096;
constexpr std::uint32_t quiet_budget = 2048;

}  // namespace

void Runtime::clean_up() {
  state_.turn_off();
  calls_ = nullptr;
  listeners_.clear();
  if (live_.empty()) [[likely]]
    return abandon();
  setup_ = {.is_replay = true};
  draw_until_ = 0;
  lost_ = lost_ || (boundary_ != nullptr && boundary_->replaces_memory);
  if (!live_.empty() && !failing_ && !lost_ && end_ != RunEnd::finished) {
    phase_ = Phase::winding_down;
    teardown_budget_ = wind_down_steps_per_task * static_cast<std::uint32_t>(live_.size() + 2);
    Task* first = halted_ != nullptr ? std::exchange(halted_, nullptr) : next_task();
    if (first != nullptr) transfer(home_, first);
  }
  phase_ = Phase::unwinding;
  is_observed_ = true;
  // The youngest goes first, since it may refer to the stacks of those that started it.
  while (!live_.empty() && !lost_) {
    std::vector<Task*> tasks = live_;
    std::ranges::sort(tasks, std::greater{}, &Task::birth);
    for (Task* task : tasks) {
      teardown_budget_ = unwinding_budget;
      if (task->fiber != nullptr) transfer(home_, task);
      if (task->fiber == nullptr) continue;
      detach(*task);
      drop(*task);
    }
  }
  abandon();
}

void Runtime::abandon() {
  while (!live_.empty()) drop(*live_.back());
  for (Task* task : started_) task->in_use = false;
  started_.clear();
  fibers_.end_run();
  cells_.end_run();
  thread_locals_.end_run();
  running_on_.clear();
  listeners_.clear();
  halted_ = nullptr;
  if (active() == this) thread_state.runtime = nullptr;
}

void Runtime::drop(Task& task) {
  ++abandoned_;
  Fiber& fiber = *task.fiber;
  remove_live(task);
  // The objects that it captured may be in any state, so they are leaked and not destroyed.
  std::ignore = task.body.release();
  for (auto& local : std::exchange(task.locals, {})) std::ignore = local.release();
  for (auto& exit_callback : std::exchange(task.exit_callbacks, {})) std::ignore = exit_callback.release();
  fiber.restart();
  fibers_.give_back(fiber);
}

void Runtime::escape() {
  failing_ = true;
  leave_for_good(RunEnd::failed);
}

void Runtime::end_process() { leave_for_good(failing_ ? RunEnd::failed : RunEnd::finished); }

void Runtime::refuse(std::string reason) {
  if (is_exploring() && !failing_) state_.refusal = std::move(reason);
  leave_for_good(failing_ ? RunEnd::failed : RunEnd::stopped);
}

void Runtime::leave_for_good(RunEnd how) {
  end_run(how);
  Fiber& fiber = *current_->fiber;
  // What this task holds stays held, and others may point into its stack, so nobody is unwound after it.
  lost_ = phase_ != Phase::unwinding;
  transfer(fiber, nullptr);
  std::abort();
}

Task* Runtime::next_to_wind_down() {
  if (teardown_budget_ == 0) return nullptr;
  --teardown_budget_;
  // Staying with one task saves switches; changing now and then lets a task that polls make progress.
  if (current_ != nullptr && current_->is_ready() && teardown_budget_ % 8 != 0)
    return begin_step({current_, MoveKind::run});
  if (!ready_.empty()) return begin_step(ready_[teardown_budget_ / 8 % ready_.size()]);
  moves_.clear();
  timers_.offer(moves_, true);
  return moves_.empty() ? nullptr : begin_step(moves_.front());
}

// Takes the place of an operation in a task that is being unwound. It throws, unless the task may be in a destructor.
MoveKind Runtime::pass_while_unwinding(const Operation& operation) {
  if (teardown_budget_ == 0) escape();
  --teardown_budget_;
  const bool quiet = operation.never_throws && teardown_budget_ > quiet_budget;
  if (!quiet && std::uncaught_exceptions() == 0) throw Unwind{};
  return MoveKind::run;
}

// Unwinding a task that is parked in a noexcept function ends here. Only that task need be lost.
void Runtime::on_terminate() {
  Runtime* runtime = active();
  if (runtime == nullptr || !runtime->in_task()) std::abort();
  const tsan::IgnoreScope ignored;
  if (std::current_exception() != nullptr) {
    runtime->flag(property::exception, [&](Tracer& names) {
      return names.of(runtime->current()) + " calls std::terminate over " + describe_current_exception();
    });
    abi::__cxa_end_catch();
  } else {
    runtime->flag(property::crash,
                  [&](Tracer& names) { return names.of(runtime->current()) + " calls std::terminate"; });
  }
  runtime->escape();
}

}  // namespace eggshell::detail
