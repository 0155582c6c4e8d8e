#pragma once

#include <chrono>
#include <source_location>

namespace eggshell {
namespace detail {

/// Rounds up, and stops at the clock's range where a plain cast would overflow.
template <class Rep, class Period>
constexpr std::chrono::nanoseconds to_nanoseconds(std::chrono::duration<Rep, Period> span) {
  using Wide = std::chrono::duration<long double, std::nano>;
  if (Wide(span) >= Wide(std::chrono::nanoseconds::max())) return std::chrono::nanoseconds::max();
  if (Wide(span) <= Wide::zero()) return std::chrono::nanoseconds::zero();
  return std::chrono::ceil<std::chrono::nanoseconds>(span);
}

std::chrono::nanoseconds read_clock(std::source_location site);
void sleep(std::chrono::nanoseconds span, std::source_location site);

}  // namespace detail

namespace chrono {

/// Virtual time. It starts at zero in every run, and moves only when a timer fires.
struct steady_clock {
  using duration = std::chrono::nanoseconds;
  using rep = duration::rep;
  using period = duration::period;
  using time_point = std::chrono::time_point<steady_clock>;
  static constexpr bool is_steady = true;

  static time_point now(std::source_location site = std::source_location::current()) noexcept {
    return time_point(detail::read_clock(site));
  }
};

}  // namespace chrono

namespace this_thread {

/// Sleeps on virtual time. The timer rule in the options says how soon the sleep may end.
template <class Rep, class Period>
void sleep_for(const std::chrono::duration<Rep, Period>& span,
               std::source_location site = std::source_location::current()) {
  detail::sleep(detail::to_nanoseconds(span), site);
}

}  // namespace this_thread
}  // namespace eggshell
