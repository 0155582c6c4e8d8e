#include "replay/bound_monitor.hpp"

#include <algorithm>

namespace eggshell::detail {

BoundMonitor::BoundMonitor(Runtime& runtime, Strategy& inner, Bounds bounds)
    : runtime_(&runtime), inner_(&inner), bounds_(bounds) {}

void BoundMonitor::begin_run() {
  runtime_->observer().records_events = true;
  waiters_.clear();
  inner_->begin_run();
  if (!bounds_.overtakes || runtime_->rules().requests.empty()) return;
  runtime_->track_calls().after_pause = CallTracker::AfterPause::new_call;
  calls_.emplace(*runtime_, *bounds_.overtakes);
}

Pick BoundMonitor::pick(std::span<const Move> moves) {
  read_events();
  for (Waiter& waiter : waiters_) tick(waiter, moves);
  if (calls_) calls_->look();
  if (runtime_->is_failing()) return std::nullopt;
  const Pick picked = inner_->pick(moves);
  if (picked) {
    if (calls_) calls_->note_pick(moves[*picked]);
    for (Waiter& waiter : waiters_) std::erase(waiter.stale, moves[*picked].task);
  }
  return picked;
}

std::optional<std::uint32_t> BoundMonitor::choose(Choice choice) {
  read_events();
  return runtime_->is_failing() ? std::nullopt : inner_->choose(choice);
}

void BoundMonitor::end_run() {
  read_events();
  inner_->end_run();
}

// Updates the waiters from the requests that were made or ended since the last call. A waiter is overtaken when a rival
// that came later is granted first.
void BoundMonitor::read_events() {
  Observer& observer = runtime_->observer();
  for (const RequestEvent event : observer.events) {
    if (observer.info(event.request).role != Role::request) continue;
    std::erase_if(waiters_, [&](const Waiter& waiter) { return waiter.request == event.request; });
    for (Waiter& waiter : waiters_) {
      if (event.kind == RequestEvent::Kind::made) {
        if (observer.info(waiter.request).competes_with(observer.info(event.request)))
          waiter.later.push_back(event.request);
      } else if (std::erase(waiter.later, event.request) != 0 && event.kind == RequestEvent::Kind::granted &&
                 !ends_request(observer.events, waiter.request)) {
        overtake(waiter, event.request);
      }
    }
    if (event.kind == RequestEvent::Kind::made) waiters_.push_back({event.request});
  }
  observer.events.clear();
}

void BoundMonitor::overtake(Waiter& waiter, RequestId rival) {
  if (!bounds_.overtakes) return;
  const std::uint32_t bound = *bounds_.overtakes;
  runtime_->note([&](Tracer& /*names*/) { return name(rival) + " has overtaken " + name(waiter.request); });
  if (++waiter.overtaken <= bound) return;
  runtime_->flag(property::overtakes, [&](Tracer& /*names*/) {
    return name(waiter.request) + " is overtaken " + counted(waiter.overtaken, "time") + ", and the bound is " +
           std::to_string(bound);
  });
}

// Lets a tick pass for the waiter, unless some task must move first. If no task is working either, nothing limits the
// ticks, and the wait is unbounded.
void BoundMonitor::tick(Waiter& waiter, std::span<const Move> moves) {
  const auto is_due = [&](Move move) {
    return is_owed(move.kind) &&
           (move.task->pace == Pace::urgent || std::ranges::find(waiter.stale, move.task) != waiter.stale.end());
  };
  if (!bounds_.wait || std::ranges::any_of(moves, is_due)) return;
  const std::size_t stale_before = waiter.stale.size();
  for (const Move move : moves) {
    if (is_owed(move.kind) && move.task->pace == Pace::working) waiter.stale.push_back(move.task);
  }
  const bool for_ever = waiter.stale.size() == stale_before;
  const std::uint32_t bound = *bounds_.wait;
  ++waiter.ticks;
  runtime_->note(
      [&](Tracer& /*names*/) { return name(waiter.request) + " has waited " + counted(waiter.ticks, "tick"); });
  if (!for_ever && waiter.ticks <= bound) return;
  runtime_->flag(property::wait, [&](Tracer& /*names*/) {
    return name(waiter.request) + " waits " +
           (for_ever ? "for as long as the other tasks rest" : counted(waiter.ticks, "tick")) + ", and the bound is " +
           std::to_string(bound);
  });
}

}  // namespace eggshell::detail
