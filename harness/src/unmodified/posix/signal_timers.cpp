// alarm, setitimer and timer_create, on virtual time.

#include "unmodified/posix/signal_timers.hpp"

#include <sys/time.h>

#include <climits>

#include "unmodified/posix/clocks.hpp"

namespace eggshell::detail::posix {
namespace {

/// A `timer_t` of ours is this plus the timer's id. It is neither an id of the kernel's nor a pointer of glibc's.
constexpr std::uintptr_t first_timer_handle = 0x7E67'0000;

/// After so many expiries, a timer waits for idleness however short its period is. Otherwise an exhaustive search would
/// follow a run in which it fires for ever, and the program never moves.
constexpr std::uint32_t early_expiries = 16;

SignalTimer* find_signal_timer(timer_t handle) {
  if (!is_controlled()) return nullptr;
  const tsan::IgnoreScope ignored;
  std::vector<SignalTimer>& all = Process::get().signals.timers.all;
  const std::uintptr_t id = address_of(handle) - first_timer_handle;
  return id < all.size() && all[id].exists ? &all[id] : nullptr;
}

itimerspec setting_of(const Call& call, const SignalTimer& timer) {
  // Zero would say that the timer is not set.
  constexpr Nanoseconds least = std::chrono::microseconds(1);
  const Nanoseconds left =
      timer.alarm ? std::max(timer.alarm->due - call.runtime.timers().now(), least) : Nanoseconds::zero();
  return {timespec_of(timer.period), timespec_of(left)};
}

int set_signal_timer(SignalTimer& timer, int flags, const itimerspec* setting, itimerspec* old) {
  Call call;
  Signals& signals = call.process.signals;
  signals.timers.fire(call);
  const itimerspec before = setting_of(call, timer);
  if (setting != nullptr) {
    const timespec& first = setting->it_value;
    const Limit limit = (flags & TIMER_ABSTIME) != 0 ? until(call, timer.clock, &first) : within(call, &first);
    const std::optional<Nanoseconds> period = span_of(setting->it_interval);
    if (!limit.alarm || first.tv_sec < 0 || !period || period->count() < 0) return call.fail(EINVAL);
    // In release 0.1 these timers ran on real time, which no token can depend on.
    const bool is_set = (first.tv_sec != 0 || first.tv_nsec != 0) && signals.schedule(call);
    timer.alarm = is_set ? limit.alarm : std::nullopt;
    timer.period = *period;
    timer.overruns = 0;
    timer.expiries = 0;
    signals.publish(call);
    signals.timers.reschedule(call);
  }
  if (old != nullptr) *old = before;
  call.take_signals();
  return 0;
}

int set_real_timer(const itimerval* setting, itimerval* old) {
  constexpr long thousand = 1000;
  const auto fine = [](const timeval& time) { return timespec{time.tv_sec, time.tv_usec * thousand}; };
  const auto coarse = [](const timespec& time) { return timeval{time.tv_sec, time.tv_nsec / thousand}; };
  const itimerspec wanted =
      setting != nullptr ? itimerspec{fine(setting->it_interval), fine(setting->it_value)} : itimerspec{};
  itimerspec before{};
  SignalTimer& timer = *find_signal_timer(reinterpret_cast<timer_t>(first_timer_handle));
  const int result = set_signal_timer(timer, 0, setting != nullptr ? &wanted : nullptr, &before);
  if (result == 0 && old != nullptr) *old = {coarse(before.it_interval), coarse(before.it_value)};
  return result;
}

}  // namespace

void SignalTimers::begin_run() {
  all.assign(1, {});
  task_ = nullptr;
}

std::optional<Alarm> SignalTimers::next() const {
  std::optional<Alarm> first;
  for (const SignalTimer& timer : all) {
    if (timer.alarm && timer.signal != 0 && (!first || timer.alarm->due < first->due)) first = timer.alarm;
  }
  return first;
}

void SignalTimers::fire(const Call& call) {
  const Nanoseconds now = call.runtime.timers().now();
  for (std::size_t id = 0; id < all.size(); ++id) {
    SignalTimer& timer = all[id];
    if (!timer.alarm || timer.alarm->due > now) continue;
    const bool repeats = timer.period.count() != 0;
    const std::int64_t missed = repeats ? (now - timer.alarm->due) / timer.period : 0;
    const Nanoseconds again = timer.alarm->due + (missed + 1) * timer.period;
    timer.alarm = repeats ? std::optional(call.runtime.timers().after(again - now)) : std::nullopt;
    if (timer.alarm && ++timer.expiries >= early_expiries) timer.alarm->any_time = false;
    if (timer.signal == 0) continue;
    siginfo_t info{};
    info.si_signo = timer.signal;
    info.si_code = id == 0 ? SI_KERNEL : SI_TIMER;
    if (id != 0) {
      info.si_timerid = static_cast<int>(id);
      info.si_value = timer.value;
      // A timer has at most one signal pending, which counts the later expiries.
      siginfo_t* pending = call.process.signals.pending_from_timer(info.si_timerid);
      const std::int64_t overruns = missed + (pending != nullptr ? pending->si_overrun + std::int64_t{1} : 0);
      timer.overruns = (pending != nullptr ? *pending : info).si_overrun =
          static_cast<int>(std::min<std::int64_t>(overruns, INT_MAX));
      if (pending != nullptr) continue;
    }
    call.process.signals.send(call, info, timer.target);
  }
}

void SignalTimers::reschedule(const Call& call) {
  if (task_ != nullptr) return call.runtime.wake(*task_);
  if (!next()) return;
  task_ = &call.runtime.spawn("signal timer", task_body([this] { keep_time(); }));
  call.process.thread_of(*task_).signals.can_receive = false;
  call.runtime.disown(*task_);
}

void SignalTimers::keep_time() {
  const Call call;
  while (!call.runtime.has_main_ended() && !call.runtime.is_unwinding()) {
    fire(call);
    const std::optional<Alarm> alarm = next();
    if (!alarm) break;
    call.runtime.perform({.kind = OpKind::sleep, .waits = Waits::for_wake, .never_throws = true}, *alarm);
    call.self.spin_detector.note_pause();
  }
  task_ = nullptr;
}

EGGSHELL_INTERPOSE(int, setitimer, int which, const itimerval* setting, itimerval* old) {
  EGGSHELL_ONLY_IN_TASKS(setitimer, which, setting, old);
  const itimerval cleared{};
  if (which == ITIMER_REAL) return set_real_timer(setting != nullptr ? setting : &cleared, old);
  if (setting != nullptr && timerisset(&setting->it_value) && (which == ITIMER_VIRTUAL || which == ITIMER_PROF))
    Call().refuse("setitimer on processor time");
  return EGGSHELL_REAL(setitimer)(which, setting, old);
}

EGGSHELL_INTERPOSE(int, getitimer, int which, itimerval* setting) {
  return is_controlled() && which == ITIMER_REAL ? set_real_timer(nullptr, setting)
                                                 : EGGSHELL_REAL(getitimer)(which, setting);
}

EGGSHELL_INTERPOSE(unsigned, alarm, unsigned seconds) {
  EGGSHELL_ONLY_IN_TASKS(alarm, seconds);
  constexpr suseconds_t half_a_second = 500'000;
  const itimerval setting{{}, {seconds, 0}};
  itimerval old{};
  set_real_timer(&setting, &old);
  const bool rounds_up = old.it_value.tv_usec >= (old.it_value.tv_sec == 0 ? 1 : half_a_second);
  return static_cast<unsigned>(old.it_value.tv_sec) + (rounds_up ? 1 : 0);
}

EGGSHELL_INTERPOSE(useconds_t, ualarm, useconds_t first, useconds_t period) {
  EGGSHELL_ONLY_IN_TASKS(ualarm, first, period);
  constexpr std::time_t million = 1'000'000;
  const itimerval setting{{0, period}, {0, first}};
  itimerval old{};
  return static_cast<useconds_t>(
      set_real_timer(&setting, &old) == 0 ? old.it_value.tv_sec * million + old.it_value.tv_usec : -1);
}

EGGSHELL_INTERPOSE(int, timer_create, clockid_t clock, sigevent* event, timer_t* handle) {
  // For SIGEV_THREAD glibc starts a thread of its own, which is reported as having escaped.
  if (!is_controlled() || (event != nullptr && event->sigev_notify == SIGEV_THREAD))
    return EGGSHELL_REAL(timer_create)(clock, event, handle);
  Call call;
  if (!is_clock_for_waits(clock) && clock != CLOCK_BOOTTIME && clock != CLOCK_TAI) {
    if (clock_getres(clock, nullptr) != 0) return call.fail(EINVAL);
    call.refuse("timer_create on a clock that is not on virtual time");
  }
  std::vector<SignalTimer>& all = call.process.signals.timers.all;
  SignalTimer timer{.clock = clock, .value = {.sival_int = static_cast<int>(all.size())}};
  if (event != nullptr) {
    const int how = event->sigev_notify;
    timer.signal = how == SIGEV_NONE ? 0 : event->sigev_signo;
    timer.value = event->sigev_value;
    if (how == SIGEV_THREAD_ID) timer.target = thread_with_id(call, event->_sigev_un._tid);
    if (how != SIGEV_NONE && (!is_signal(timer.signal) || (how != SIGEV_SIGNAL && timer.target == nullptr)))
      return call.fail(EINVAL);
  }
  *handle = reinterpret_cast<timer_t>(first_timer_handle + all.size());
  all.push_back(timer);
  return 0;
}

EGGSHELL_INTERPOSE(int, timer_settime, timer_t handle, int flags, const itimerspec* setting, itimerspec* old) {
  SignalTimer* timer = find_signal_timer(handle);
  if (timer == nullptr) return EGGSHELL_REAL(timer_settime)(handle, flags, setting, old);
  return setting != nullptr ? set_signal_timer(*timer, flags, setting, old) : Call().fail(EINVAL);
}

EGGSHELL_INTERPOSE(int, timer_gettime, timer_t handle, itimerspec* setting) {
  SignalTimer* timer = find_signal_timer(handle);
  return timer != nullptr ? set_signal_timer(*timer, 0, nullptr, setting)
                          : EGGSHELL_REAL(timer_gettime)(handle, setting);
}

EGGSHELL_INTERPOSE(int, timer_getoverrun, timer_t handle) {
  const SignalTimer* timer = find_signal_timer(handle);
  return timer != nullptr ? timer->overruns : EGGSHELL_REAL(timer_getoverrun)(handle);
}

EGGSHELL_INTERPOSE(int, timer_delete, timer_t handle) {
  SignalTimer* timer = find_signal_timer(handle);
  if (timer == nullptr) return EGGSHELL_REAL(timer_delete)(handle);
  timer->exists = false;
  const itimerspec cleared{};
  return set_signal_timer(*timer, 0, &cleared, nullptr);
}

}  // namespace eggshell::detail::posix
