#pragma once

// The calendar of `eggshell::chrono`. Its types are the standard's, and `sys_time` is on our `system_clock`.

#include <chrono>

namespace eggshell::chrono {

struct system_clock;

template <class Duration>
using sys_time = std::chrono::time_point<system_clock, Duration>;
using sys_seconds = sys_time<std::chrono::seconds>;
using sys_days = sys_time<std::chrono::days>;

using std::chrono::April;
using std::chrono::August;
using std::chrono::day;
using std::chrono::December;
using std::chrono::February;
using std::chrono::Friday;
using std::chrono::hh_mm_ss;
using std::chrono::is_am;
using std::chrono::is_pm;
using std::chrono::January;
using std::chrono::July;
using std::chrono::June;
using std::chrono::last;
using std::chrono::last_spec;
using std::chrono::local_days;
using std::chrono::local_seconds;
using std::chrono::local_t;
using std::chrono::local_time;
using std::chrono::make12;
using std::chrono::make24;
using std::chrono::March;
using std::chrono::May;
using std::chrono::Monday;
using std::chrono::month;
using std::chrono::month_day;
using std::chrono::month_day_last;
using std::chrono::month_weekday;
using std::chrono::month_weekday_last;
using std::chrono::November;
using std::chrono::October;
using std::chrono::Saturday;
using std::chrono::September;
using std::chrono::Sunday;
using std::chrono::Thursday;
using std::chrono::Tuesday;
using std::chrono::Wednesday;
using std::chrono::weekday;
using std::chrono::weekday_indexed;
using std::chrono::weekday_last;
using std::chrono::year;
using std::chrono::year_month;
using std::chrono::year_month_day;
using std::chrono::year_month_day_last;
using std::chrono::year_month_weekday;
using std::chrono::year_month_weekday_last;

}  // namespace eggshell::chrono

/// The standard's calendar types convert to and from days of the real `system_clock` only. This specialisation makes
/// days on the virtual clock convert to those, so that `year_month_day` and the rest work with either.
template <>
struct std::chrono::time_point<eggshell::chrono::system_clock, std::chrono::days> {
  using clock = eggshell::chrono::system_clock;
  using duration = days;
  using rep = duration::rep;
  using period = duration::period;

  constexpr time_point() = default;
  constexpr explicit time_point(const duration& since_epoch) : since_epoch_(since_epoch) {}
  template <std::convertible_to<duration> Coarser>
  constexpr time_point(const time_point<clock, Coarser>& other) : since_epoch_(other.time_since_epoch()) {}
  template <std::convertible_to<sys_days> Date>
    requires requires(const Date& date) { date.ok(); }
  constexpr time_point(const Date& date) : since_epoch_(sys_days(date).time_since_epoch()) {}
  constexpr operator sys_days() const { return sys_days(since_epoch_); }

  [[nodiscard]] constexpr duration time_since_epoch() const { return since_epoch_; }
  constexpr time_point& operator+=(const duration& span) { return *this = time_point(since_epoch_ + span); }
  constexpr time_point& operator-=(const duration& span) { return *this += -span; }
  constexpr time_point& operator++() { return *this += duration(1); }
  constexpr time_point& operator--() { return *this -= duration(1); }
  constexpr time_point operator++(int) { return time_point(since_epoch_++); }
  constexpr time_point operator--(int) { return time_point(since_epoch_--); }
  static constexpr time_point min() noexcept { return time_point(duration::min()); }
  static constexpr time_point max() noexcept { return time_point(duration::max()); }

 private:
  duration since_epoch_{};
};
