#include "sync/std/waiters.hpp"

#include <boost/container/small_vector.hpp>

namespace eggshell::detail {

bool sleep_at(const PrimitiveCall& call, Cell& cell, std::optional<Alarm> alarm) {
  call.runtime.touch(cell.key, cell.word, true);
  const Operation sleep{
      .kind = OpKind::wait, .site = call.site, .cell = &cell, .waits = Waits::for_guard, .guard = Guard::never()};
  const bool woken = (alarm ? call.runtime.perform(sleep, *alarm) : call.runtime.perform(sleep)) == MoveKind::run;
  if (!woken) call.self.spin_detector.note_pause();
  return woken;
}

void wake_sleepers(const PrimitiveCall& call, Cell& cell, Waking how_many) {
  if (call.runtime.is_unwinding()) return;
  Tracer* tracer = call.runtime.tracer();
  if (cell.waiters == nullptr && tracer == nullptr) return;
  boost::container::small_vector<Task*, 8> sleepers;
  for (Task* task = cell.waiters; task != nullptr; task = task->next_waiter) sleepers.push_back(task);
  // The list starts with the newest waiter. glibc passes no waiter over for ever, and a starvation cycle must not rely
  // on that happening, so the lasso search always wakes the oldest.
  if (how_many == Waking::one && !sleepers.empty() && call.runtime.has(Extension::lasso_scheduling))
    sleepers.erase(sleepers.begin(), sleepers.end() - 1);
  call.runtime.handoffs += sleepers.size();
  if (sleepers.size() > 1)
    std::ranges::sort(sleepers, [](const Task* left, const Task* right) { return left->precedes(*right); });
  if (how_many == Waking::one && sleepers.size() > 1) {
    sleepers.front() = sleepers[call.runtime.choose(
        {.count = static_cast<std::uint32_t>(sleepers.size()), .tasks = {sleepers.data(), sleepers.size()}})];
    sleepers.resize(call.runtime.is_unwinding() ? 0 : 1);
  }
  if (tracer != nullptr && !call.runtime.is_unwinding()) {
    if (sleepers.empty()) tracer->note("no task is waiting there");
    tracer->notifications.note(cell, {sleepers.data(), sleepers.size()}, call.runtime.live_tasks(), call.self,
                               tracer->steps_taken());
  }
  for (Task* task : sleepers) {
    call.runtime.note([&](Tracer& names) { return "wakes " + names.of(*task); });
    call.runtime.wake(*task);
  }
}

}  // namespace eggshell::detail
