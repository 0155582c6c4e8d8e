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

Obstacle Notifications::obstacle_to(const Task& sleeper, std::size_t since, Tracer& names) const {
  const Cell& cell = *sleeper.pending->cell;
  const auto found = last_.find(cell.key);
  if (found == last_.end()) return {{}, "nothing has notified " + names.of(cell)};
  const auto& [step, notifier, woken, about_to_wait] = found->second;
  const std::string who = names.of(sleeper);
  const std::string what = "the last notification of " + names.of(cell) + ", at step " + std::to_string(step);
  const std::string when = "step " + std::to_string(since);
  std::string& remark = names.record.steps[step].remark;
  if (std::ranges::count(woken, &sleeper) != 0) {
    if (remark.empty()) remark = who + " wakes, and only waits again";
    return {{}, what + ", woke it, and it waited again at " + when};
  }
  if (std::ranges::count(about_to_wait, &sleeper) != 0) {
    remark = "too early for " + who;
    return {{},
            what + ", came too early",
            "A lost wake-up: " + who + " had looked at its condition and decided to wait, but began only at " + when +
                ". In between, " + names.of(*notifier) +
                " notified. Whoever changes the condition must hold the waiter's mutex."};
  }
  if (step < since) {
    if (remark.empty()) remark = "too early for " + who;
    return {{}, what + ", came before it began to wait at " + when};
  }
  const std::string other = woken.empty() ? "nobody" : names.of(*woken.front());
  remark = "wakes " + other + ", and not " + who;
  return {
      {},
      what + ", woke " + other + " instead",
      "A lost wake-up: step " + std::to_string(step) + " wakes only " + other +
          ", and no notification follows. Waiters that want different things need notify_all, or a condition each."};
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
