// Clocks, sleeps and yields, on virtual time.

#include "unmodified/posix/clocks.hpp"

#include <sys/time.h>

namespace eggshell::detail::posix {
namespace {

using namespace std::chrono_literals;

/// What the clocks show when a run starts. They are fixed, so that a program that seeds itself from one replays.
constexpr Nanoseconds first_date = 1'800'000'000s;
constexpr Nanoseconds first_uptime = 100'000s;

std::optional<Nanoseconds> origin_of(clockid_t clock) {
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI: return first_date;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_BOOTTIME: return first_uptime;
    default: return std::nullopt;
  }
}

/// Whether a task is calling about a clock that is on virtual time. Any other call goes to the real function.
bool is_virtual_clock(clockid_t clock) {
  if (!is_controlled()) return false;
  if (!origin_of(clock)) note_unseen(Unseen::processor_clock);
  return origin_of(clock).has_value();
}

/// Each reading advances the virtual clock, and by more if the thread keeps reading, so that a loop that waits for a
/// certain time ends.
Nanoseconds read_time(Nanoseconds origin) {
  constexpr std::uint32_t readings_for_each_doubling = 1000;
  constexpr std::uint32_t most_doublings = 12;
  const Call call;
  Timers& timers = call.runtime.timers();
  if (is_provable()) call.runtime.saw(Fact::clock_reading);
  // Whether other threads are still alive depends on steps that dpor takes for independent of this one.
  if (call.runtime.live_tasks().size() > 1 || needs_point_for_proof()) {
    call.park({.kind = OpKind::read_clock});
    call.self.spin_detector.note_pause();
  }
  timers.advance(1us * (1U << std::min(call.thread.readings++ / readings_for_each_doubling, most_doublings)));
  call.thread.last_reading = timers.now();
  return origin + timers.now();
}

/// Returns an error number. If a handler ends the sleep, `left` gets the rest of it.
int sleep_until(Call& call, const Limit& limit, timespec* left) {
  if (limit.is_invalid || !limit.alarm) return EINVAL;
  const Nanoseconds span = limit.alarm->due - call.runtime.timers().now();
  // Under the rules of the lasso search the length of a sleep means nothing.
  if (!call.runtime.has(Extension::lasso_scheduling))
    call.runtime.note([&](Tracer& names) { return names.of(call.self) + " goes to sleep for " + Tracer::of(span); });
  call.process.stir();
  call.park({.kind = OpKind::sleep, .waits = Waits::for_wake}, limit.alarm, Cancelling::at_this_point);
  call.self.spin_detector.note_pause();
  call.thread.readings = 0;
  if (call.interruption == Interruption::none) return 0;
  if (left != nullptr)
    *left = timespec_of(std::max(limit.alarm->due - call.runtime.timers().now(), Nanoseconds::zero()));
  return EINTR;
}

}  // namespace

std::optional<Nanoseconds> span_of(const timespec& time) {
  // Far beyond any run, and far from overflow.
  constexpr std::time_t most_seconds = 4'000'000'000;
  if (time.tv_nsec < 0 || Nanoseconds(time.tv_nsec) >= 1s) return std::nullopt;
  return std::chrono::seconds(std::clamp(time.tv_sec, -most_seconds, most_seconds)) + Nanoseconds(time.tv_nsec);
}

timespec timespec_of(Nanoseconds span) { return {span / 1s, (span % 1s).count()}; }

Limit within(const Call& call, const timespec* span) {
  if (span == nullptr) return {};
  const std::optional<Nanoseconds> length = span_of(*span);
  return length && *length >= 0s ? Limit{call.runtime.timers().after(*length)} : Limit{.is_invalid = true};
}

// The timer rule depends on the length of the wait that the program intended. That length is measured from the thread's
// own last reading of the clock, with a margin because the program may have rounded it down. It stays the same when the
// program waits again for the same moment.
Limit until(const Call& call, clockid_t clock, const timespec* end) {
  if (end == nullptr) return {};
  const std::optional<Nanoseconds> moment = span_of(*end);
  if (!moment) return {.is_invalid = true};
  Timers& timers = call.runtime.timers();
  const Nanoseconds due = *moment - origin_of(clock).value_or(0s);
  std::optional<Alarm>& alarm = call.thread.last_alarm;
  if (!alarm || alarm->due != due) {
    constexpr int rounding = 64;
    const Nanoseconds span = due - call.thread.last_reading.value_or(timers.now());
    alarm = {due, timers.after(span + span / rounding).any_time};
  }
  return {alarm};
}

EGGSHELL_INTERPOSE(int, clock_gettime, clockid_t clock, timespec* now) {
  if (!is_virtual_clock(clock)) return EGGSHELL_REAL(clock_gettime)(clock, now);
  *now = timespec_of(read_time(origin_of(clock).value_or(0s)));
  note_buffer(now, sizeof *now, BufferUse::written);
  return 0;
}

EGGSHELL_INTERPOSE(int, gettimeofday, timeval* now, void* zone) {
  const int result = EGGSHELL_REAL(gettimeofday)(now, zone);
  if (!is_controlled() || now == nullptr) return result;
  const Nanoseconds date = read_time(first_date);
  *now = {date / 1s, date % 1s / 1us};
  note_buffer(now, sizeof *now, BufferUse::written);
  return result;
}

EGGSHELL_INTERPOSE(std::time_t, time, std::time_t* copy) {
  EGGSHELL_ONLY_IN_TASKS(time, copy);
  const std::time_t now = read_time(first_date) / 1s;
  if (copy == nullptr) return now;
  *copy = now;
  note_buffer(copy, sizeof *copy, BufferUse::written);
  return now;
}

EGGSHELL_INTERPOSE(int, timespec_get, timespec* now, int base) {
  return base == TIME_UTC && interposed_clock_gettime(CLOCK_REALTIME, now) == 0 ? base : 0;
}

EGGSHELL_INTERPOSE(int, clock_nanosleep, clockid_t clock, int flags, const timespec* time, timespec* left) {
  if (!is_virtual_clock(clock)) return EGGSHELL_REAL(clock_nanosleep)(clock, flags, time, left);
  return cancellably([&](Call& call) {
    return (flags & TIMER_ABSTIME) != 0 ? sleep_until(call, until(call, clock, time), nullptr)
                                        : sleep_until(call, within(call, time), left);
  });
}

EGGSHELL_INTERPOSE(int, nanosleep, const timespec* span, timespec* left) {
  EGGSHELL_ONLY_IN_TASKS(nanosleep, span, left);
  return cancellably([&](Call& call) {
    const int error = sleep_until(call, within(call, span), left);
    return error == 0 ? 0 : call.fail(error);
  });
}

EGGSHELL_INTERPOSE(int, usleep, useconds_t microseconds) {
  const timespec span = timespec_of(microseconds * 1us);
  return interposed_nanosleep(&span, nullptr);
}

EGGSHELL_INTERPOSE(unsigned, sleep, unsigned seconds) {
  EGGSHELL_ONLY_IN_TASKS(sleep, seconds);
  const timespec span{seconds, 0};
  timespec left{};
  interposed_nanosleep(&span, &left);
  return static_cast<unsigned>(left.tv_sec);
}

EGGSHELL_INTERPOSE(int, sched_yield, ) {
  EGGSHELL_ONLY_IN_TASKS(sched_yield, );
  const Call call;
  call.process.stir();
  call.park({.kind = OpKind::yield});
  call.self.spin_detector.note_pause();
  return 0;
}

}  // namespace eggshell::detail::posix
