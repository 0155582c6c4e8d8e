// timerfd on virtual time. It is implemented as an eventfd, which reads and polls in the same way, and which is
// incremented when the timer is due.

#include <sys/eventfd.h>
#include <sys/timerfd.h>

#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/polling.hpp"

namespace eggshell::detail::posix {
namespace {

Descriptors::Timer* find_timer(int descriptor) {
  if (!is_controlled()) return nullptr;
  const tsan::IgnoreScope ignored;
  Descriptors& descriptors = Process::get().descriptors;
  Descriptors::Timer* timer = descriptors.find_timer(descriptor);
  const bool is_copy = timer != nullptr && timer->descriptor != descriptor;
  return is_copy && !Runtime::active()->applies(Extension::linux_semantics) ? nullptr : timer;
}

/// The time until the timer is next due, or zero if it never will be.
Nanoseconds time_left(const Descriptors::Timer& timer, Runtime& runtime) {
  const Nanoseconds now = runtime.timers().now();
  if (!timer.due || *timer.due > now) return timer.due.value_or(now) - now;
  if (timer.period == Nanoseconds::zero() || !runtime.applies(Extension::linux_semantics)) return {};
  return timer.period - (now - *timer.due) % timer.period;
}

}  // namespace

EGGSHELL_INTERPOSE(int, timerfd_create, clockid_t clock, int flags) {
  EGGSHELL_ONLY_IN_TASKS(timerfd_create, clock, flags);
  static_assert(int{TFD_CLOEXEC} == int{EFD_CLOEXEC} && int{TFD_NONBLOCK} == int{EFD_NONBLOCK});
  if (clock == CLOCK_REALTIME_ALARM || clock == CLOCK_BOOTTIME_ALARM)
    Call().refuse("timerfd_create with an alarm clock");
  if ((!is_clock_for_waits(clock) && clock != CLOCK_BOOTTIME) || (flags & ~(TFD_CLOEXEC | TFD_NONBLOCK)) != 0)
    return Call().fail(EINVAL);
  const int descriptor = eventfd(0, flags);
  if (descriptor >= 0) Call().process.descriptors.timers.push_back({descriptor, clock});
  return descriptor;
}

EGGSHELL_INTERPOSE(int, timerfd_gettime, int descriptor, itimerspec* setting) {
  const Descriptors::Timer* timer = find_timer(descriptor);
  if (timer == nullptr) return EGGSHELL_REAL(timerfd_gettime)(descriptor, setting);
  const tsan::IgnoreScope ignored;
  *setting = {timespec_of(timer->period), timespec_of(time_left(*timer, *Runtime::active()))};
  return 0;
}

EGGSHELL_INTERPOSE(int, timerfd_settime, int descriptor, int flags, const itimerspec* setting, itimerspec* old) {
  Descriptors::Timer* timer = find_timer(descriptor);
  if (timer == nullptr) return EGGSHELL_REAL(timerfd_settime)(descriptor, flags, setting, old);
  if (old != nullptr) interposed_timerfd_gettime(descriptor, old);
  Call call;
  const timespec& first = setting->it_value;
  const Limit limit = (flags & TFD_TIMER_ABSTIME) != 0 ? until(call, timer->clock, &first) : within(call, &first);
  const std::optional<Nanoseconds> period = span_of(setting->it_interval);
  if (!limit.alarm || !period) return call.fail(EINVAL);
  eventfd_t expiries = 0;
  if (pollfd unread{descriptor, POLLIN, 0}; poll(&unread, 1, 0) > 0) eventfd_read(descriptor, &expiries);
  timer->due = first.tv_sec != 0 || first.tv_nsec != 0 ? std::optional(limit.alarm->due) : std::nullopt;
  timer->period = *period;
  timer->any_time = limit.alarm->any_time;
  rouse_descriptor_waiters(call);
  call.process.descriptors.order.release(descriptor);
  io_point(call, "timerfd_settime");
  return 0;
}

}  // namespace eggshell::detail::posix
