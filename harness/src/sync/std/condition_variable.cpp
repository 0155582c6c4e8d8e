// Condition variables.
//
// A wait has three parts: an operation that releases the mutex and begins to sleep, the sleep, and an ordinary lock of
// the mutex. Other tasks can move before the first, which is where a wake-up gets lost. A spurious wake-up is a choice
// that is made as the wait begins. It is not a move that stays on offer, so it cannot hide a deadlock.

#include <eggshell/detail/future_state.hpp>

#include "runtime/fast_call.hpp"
#include "runtime/lock_word.hpp"
#include "sync/std/waiters.hpp"

namespace eggshell {
namespace detail {

namespace {

OpKind notification_of(Waking how_many) { return how_many == Waking::one ? OpKind::notify_one : OpKind::notify_all; }

EGGSHELL_GENERAL_PATH void notify_generally(Cell& cell, Waking how_many, Site site) noexcept {
  if (outside_run::applies()) return;
  const PrimitiveCall call(site);
  call.step(notification_of(how_many), cell);
  wake_sleepers(call, cell, how_many);
  call.runtime.pause_after_publishing(site);
}

[[gnu::noinline]] void notify_fast(Cell& cell, Waking how_many, Site site) noexcept {
  FastCall(cell, site).step(notification_of(how_many));
  if (cell.waiters != nullptr) wake_sleepers(PrimitiveCall(site), cell, how_many);
}

EGGSHELL_GENERAL_PATH void begin_condition_wait(const TimeLimit& patience, Site site, bool& is_limited,
                                                bool& has_saved_place, Nanoseconds& span_outside_run) {
  if (outside_run::applies()) {
    span_outside_run = std::exchange(is_limited, false) ? patience.span : Nanoseconds::max();
    return;
  }
  const PrimitiveCall call(site);
  has_saved_place = call.runtime.state().is_on();
  if (has_saved_place) call.self.places_at_waits.push_back(call.self.place);
  if (!is_limited) return;
  const Alarm alarm = call.runtime.timers().for_limit(patience);
  is_limited = !call.runtime.is_unreachable(alarm);
  if (is_limited) call.runtime.timers().hold(call.self, alarm);
}

EGGSHELL_GENERAL_PATH void end_condition_wait(Site site, bool is_limited, bool has_saved_place) noexcept {
  const PrimitiveCall call(site);
  if (has_saved_place) call.self.places_at_waits.pop_back();
  if (is_limited) call.runtime.timers().drop_held(call.self);
}

}  // namespace

ConditionWait::ConditionWait(Cell& condition, const TimeLimit& patience, Site site)
    : condition_(&condition), site_(site), limited_(patience.limited) {
  if (!limited_ && FastCall::is_possible(condition)) return;
  begin_condition_wait(patience, site, limited_, has_saved_place_, span_outside_run_);
}

ConditionWait::~ConditionWait() {
  if (limited_ || has_saved_place_) end_condition_wait(site_, limited_, has_saved_place_);
}

// A task whose predicate is still false is where it was when the wait began. Putting its place back keeps the number of
// states finite.
void ConditionWait::start_again() const {
  if (!has_saved_place_) return;
  const PrimitiveCall call(site_);
  call.self.place = call.self.places_at_waits.back();
}

std::cv_status ConditionWait::sleep(std::unique_lock<mutex>& lock) {
  if (outside_run::applies()) {
    outside_run::await(false, span_outside_run_);
    return std::cv_status::timeout;
  }
  const PrimitiveCall call(site_);
  const ConditionScope scope(call.self, limited_ ? nullptr : condition_);
  call.runtime.perform({.kind = OpKind::begin_wait, .site = site_, .cell = condition_});
  if (!lock.owns_ || !lock_word::is_owned_by(lock.mutex_->cell_, call.self)) {
    call.misuse("waits on", *condition_, " without holding its lock");
    return std::cv_status::timeout;
  }
  Cell& held = lock.mutex_->cell_;
  for (const Task* other = condition_->waiters; other != nullptr; other = other->next_waiter) {
    if (other->gave_up != &held)
      call.misuse("waits on", *condition_, " with another mutex than a task that waits there already");
  }
  call.release(held);
  call.runtime.set(held, 0);
  call.self.gave_up = &held;
  lock.owns_ = false;

  // Waking spuriously at some later step is equivalent to never sleeping and being slow to take the lock back, so the
  // choice need only be offered here.
  bool woken = true;
  const Alarm alarm = limited_ ? call.runtime.timers().held_by(call.self) : Alarm{};
  if (call.fails_spuriously()) {
    call.runtime.note([](Tracer& /*names*/) { return Tracer::spurious_wake_up; });
  } else {
    woken = sleep_at(call, *condition_, limited_ ? std::optional(alarm) : std::nullopt);
  }
  // A waiter that has consumed a notification can still find that its time is up. It then reports a timeout, and the
  // notification is lost to the other waiters.
  const bool may_be_late = woken && limited_ && alarm.any_time && !has_predicate_ && call.runtime.is_exploring();
  if (may_be_late && call.tell(call.runtime.choose({.count = 2, .rare = true})) == 1) {
    call.runtime.note([&](Tracer& names) { return names.of(call.self) + " is slow to wake, and its time runs out"; });
    call.runtime.perform({.kind = OpKind::sleep, .site = site_, .waits = Waits::for_wake}, alarm);
  }
  lock.mutex_->lock(site_);
  lock.owns_ = true;
  if (woken && limited_) {
    call.runtime.touch(clock_key, 0, false);
    woken = call.tell(call.runtime.timers().now() < alarm.due);
  }
  return woken && !call.runtime.is_unwinding() ? std::cv_status::no_timeout : std::cv_status::timeout;
}

void notify(Cell& cell, Waking how_many, Site site) noexcept {
  if (FastCall::is_possible(cell)) return notify_fast(cell, how_many, site);
  notify_generally(cell, how_many, site);
}

}  // namespace detail

void condition_variable_any::wake(detail::Waking how_many, detail::Site site) noexcept {
  const std::shared_ptr<mutex> gate = gate_;
  const std::lock_guard<mutex> held(*gate, site);
  notify(cell_, how_many, site);
}

void notify_all_at_thread_exit(condition_variable& condition, std::unique_lock<mutex> lock, std::source_location site) {
  detail::at_task_exit(detail::task_body([&condition, held = lock.release(), site] {
    condition.notify_all(site);
    held->unlock(site);
  }));
}

}  // namespace eggshell
