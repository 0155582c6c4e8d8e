#pragma once

// Clocks and sleeps on virtual time, so that a test never waits for real time to pass. `eggshell::chrono` has the
// durations and the calendar of `std::chrono`, and clocks of its own.
//
//     const auto start = eggshell::chrono::steady_clock::now();
//     eggshell::this_thread::sleep_for(std::chrono::hours(1));
//     EGGSHELL_ASSERT(eggshell::chrono::steady_clock::now() - start >= std::chrono::hours(1));

#include <chrono>
#include <eggshell/detail/calendar.hpp>
#include <eggshell/detail/cell.hpp>

namespace eggshell {
namespace detail {

/// Converts a duration, rounding up. The result is clamped between zero and the clock's maximum, where a plain cast
/// would overflow. A duration's `max()` stands for "never" and also becomes that maximum, unless its count is so narrow
/// that a program could mean the value literally.
template <class Rep, class Period>
constexpr std::chrono::nanoseconds to_nanoseconds(std::chrono::duration<Rep, Period> span) {
  using Wide = std::chrono::duration<long double, std::nano>;
  if (Wide(span) >= Wide(std::chrono::nanoseconds::max())) return std::chrono::nanoseconds::max();
  if (sizeof(Rep) >= sizeof(int) && span == span.max()) return std::chrono::nanoseconds::max();
  if (!(Wide(span) > Wide::zero())) return std::chrono::nanoseconds::zero();
  // The exact conversion multiplies before it divides, which can overflow although the result fits.
  if (Wide(span) > Wide(std::chrono::years(1))) return std::chrono::ceil<std::chrono::nanoseconds>(Wide(span));
  return std::chrono::ceil<std::chrono::nanoseconds>(span);
}

std::chrono::nanoseconds read_clock(Site site);
/// The time, without a scheduling point.
std::chrono::nanoseconds peek_clock();
void sleep(std::chrono::nanoseconds span, Site site);

/// The type of a clock's `now`. A trace needs the caller's line, which takes a defaulted parameter, but a function with
/// a parameter could not be stored as a `time_point (*)()`. So `now` is an object that can be called, and that also
/// converts to such a pointer.
template <class TimePoint>
class NowFunction {
  using Pointer = TimePoint (*)() noexcept;

 public:
  TimePoint operator()(Site site = Site::current()) const noexcept { return TimePoint(read_clock(site)); }
  constexpr operator Pointer() const noexcept { return &read; }
  constexpr Pointer operator&() const noexcept { return &read; }

 private:
  static TimePoint read() noexcept { return TimePoint(read_clock({})); }
};

/// The members that the virtual clocks share. The time starts at zero in every run, and moves only when a timer fires.
template <class Clock>
struct VirtualClock {
  using duration = std::chrono::nanoseconds;
  using rep = duration::rep;
  using period = duration::period;
  using time_point = std::chrono::time_point<Clock, duration>;

  static constexpr NowFunction<time_point> now{};
};

/// How long an operation may wait. A default-constructed one sets no limit, and `none()` allows no waiting at all.
struct TimeLimit {
  TimeLimit() = default;
  template <class Rep, class Period>
  TimeLimit(std::chrono::duration<Rep, Period> limit) : limited(true), span(to_nanoseconds(limit)) {}

  template <class Clock, class Duration>
  TimeLimit(std::chrono::time_point<Clock, Duration> end) : limited(true), is_deadline(true) {
    // A deadline that never comes is handled first, because reading the clock would make the time part of the state.
    if (end == end.max()) {
      span = std::chrono::nanoseconds::max();
    } else if constexpr (std::is_base_of_v<VirtualClock<Clock>, Clock>) {
      span = to_nanoseconds(to_nanoseconds(end.time_since_epoch()) - peek_clock());
    } else {
      // A real clock reads differently in every run. Rounding up to a hundredth of a second hides that, unless the
      // process stalls between the caller's reading of the clock and this one.
      using Coarse = std::chrono::duration<long double, std::centi>;
      const Coarse left = Coarse(end.time_since_epoch()) - Coarse(Clock::now().time_since_epoch());
      span = to_nanoseconds(Coarse(__builtin_ceill(left.count())));
    }
  }

  static TimeLimit none() { return std::chrono::nanoseconds::zero(); }

  bool limited = false;
  bool is_deadline = false;  ///< The caller gave a point in time, so waiting again does not start the time afresh.
  std::chrono::nanoseconds span{};
};

}  // namespace detail

namespace chrono {

using std::chrono::abs;
using std::chrono::ceil;
using std::chrono::days;
using std::chrono::duration;
using std::chrono::duration_cast;
using std::chrono::duration_values;
using std::chrono::floor;
using std::chrono::hours;
using std::chrono::is_clock;
using std::chrono::is_clock_v;
using std::chrono::microseconds;
using std::chrono::milliseconds;
using std::chrono::minutes;
using std::chrono::months;
using std::chrono::nanoseconds;
using std::chrono::round;
using std::chrono::seconds;
using std::chrono::time_point;
using std::chrono::time_point_cast;
using std::chrono::treat_as_floating_point;
using std::chrono::treat_as_floating_point_v;
using std::chrono::weeks;
using std::chrono::years;
using namespace std::chrono_literals;

/// Behaves as std::chrono::steady_clock, on virtual time: it starts at zero in every run, and moves only when a timer
/// fires. `now` is an object that can be called, and that converts to a function pointer.
struct steady_clock : detail::VirtualClock<steady_clock> {
  static constexpr bool is_steady = true;
};

/// Shows the same virtual time as `steady_clock`, so every run starts at the epoch.
struct system_clock : detail::VirtualClock<system_clock> {
  static constexpr bool is_steady = false;

  static std::time_t to_time_t(const time_point& moment) noexcept {
    return duration_cast<seconds>(moment.time_since_epoch()).count();
  }
  static time_point from_time_t(std::time_t moment) noexcept { return time_point(seconds(moment)); }
};

using high_resolution_clock = steady_clock;

}  // namespace chrono

namespace chrono_literals = std::chrono_literals;
namespace literals = std::literals;

namespace this_thread {

/// Blocks the task for a span of virtual time. `options::timers` says whether the sleep may end while other tasks can
/// still move.
template <class Rep, class Period>
void sleep_for(const std::chrono::duration<Rep, Period>& span,
               std::source_location site = std::source_location::current()) {
  detail::sleep(detail::to_nanoseconds(span), site);
}

/// As `sleep_for`, until `end`. A time on a real clock is turned into the span that is left, rounded up to 10 ms.
template <class Clock, class Duration>
void sleep_until(const std::chrono::time_point<Clock, Duration>& end,
                 std::source_location site = std::source_location::current()) {
  detail::sleep(detail::TimeLimit(end).span, site);
}

}  // namespace this_thread
}  // namespace eggshell
