#include "runtime/trace/notifications.hpp"

#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

void Notifications::note(const Cell& cell, std::span<Task* const> woken, std::span<Task* const> tasks,
                         const Task& notifier, std::size_t step) {
  Notification& last = last_[cell.key] = {step, &notifier, {woken.begin(), woken.end()}, {}};
  std::ranges::copy_if(tasks, std::back_inserter(last.about_to_wait), [&](const Task* task) {
    return task->attached == &cell && task->pending->kind == OpKind::begin_wait;
  });
}

// One run cannot show that a wake-up was lost, since the waiter's condition may be false anyway. So this states only
// what happened, and diagnose/wake_trials.hpp looks for the cause.
Obstacle Notifications::obstacle_to(const Task& sleeper, std::size_t since, Tracer& names) const {
  const std::string when = "step " + std::to_string(since);
  // Not every notification of a futex is seen here. A library skips the system call if nobody waits, for example.
  if (sleeper.awaited_condition == nullptr)
    return {{}, "it went to sleep at " + when + ", and nothing has woken it since"};
  const Cell& cell = *sleeper.pending->cell;
  const auto found = last_.find(cell.key);
  if (found == last_.end()) return {{}, "nothing has notified " + names.of(cell)};
  const auto& [step, notifier, woken, about_to_wait] = found->second;
  // The steps that a long trace leaves out all have one number.
  if (step == since) return {};
  const std::string what =
      "the last notification of " + names.of(cell) + ", by " + names.of(*notifier) + " at step " + std::to_string(step);
  if (std::ranges::count(woken, &sleeper) != 0) return {{}, what + ", woke it, and it waited again at " + when};
  if (std::ranges::count(about_to_wait, &sleeper) != 0)
    return {{}, what + ", came just before it began to wait at " + when};
  if (step < since) return {{}, what + ", came before it began to wait at " + when};
  return {{}, what + ", woke " + (woken.empty() ? "nobody" : names.of(*woken.front()) + " instead")};
}

std::vector<std::size_t> cycle_of(std::span<const trace_step> waiting) {
  std::vector<bool> is_done(waiting.size());
  std::vector<std::size_t> path;
  const std::function<bool(std::size_t)> visit = [&](std::size_t place) {
    if (const auto again = std::ranges::find(path, place); again != path.end()) {
      path.erase(path.begin(), again);
      return true;
    }
    if (place == waiting.size() || is_done[place]) return false;
    path.push_back(place);
    for (const std::string& next : waiting[place].waits_for) {
      if (visit(static_cast<std::size_t>(std::ranges::find(waiting, next, &trace_step::task) - waiting.begin())))
        return true;
    }
    path.pop_back();
    is_done[place] = true;
    return false;
  };
  for (std::size_t place = 0; place < waiting.size() && !visit(place);) ++place;
  return path;
}

}  // namespace eggshell::detail
