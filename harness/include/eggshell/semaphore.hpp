#pragma once

// Stand-ins for <semaphore>.
//
//     eggshell::counting_semaphore<4> items(0, "items");
//     const eggshell::jthread producer([&] { items.release(); });
//     items.acquire();

#include <climits>
#include <eggshell/chrono.hpp>

namespace eggshell {
namespace detail {
bool take_permit(Cell& permits, const TimeLimit& patience, Site site);
void give_permits(Cell& permits, std::ptrdiff_t count, std::ptrdiff_t most, Site site);
}  // namespace detail

/// Behaves as std::counting_semaphore, and can be given a name for traces. The search explores giving a permit to any
/// contender. A count below zero or above `max()` is misuse, and fails the run.
template <std::ptrdiff_t LeastMaxValue = INT_MAX>
class counting_semaphore {
 public:
  static constexpr std::ptrdiff_t max() noexcept { return LeastMaxValue; }

  constexpr explicit counting_semaphore(std::ptrdiff_t desired, label name = detail::anonymous("semaphore")) noexcept
      : permits_(name, static_cast<detail::Word>(desired)) {}

  void release(std::ptrdiff_t update = 1, std::source_location site = std::source_location::current()) {
    detail::give_permits(permits_, update, max(), site);
  }
  void acquire(std::source_location site = std::source_location::current()) { take_permit(permits_, {}, site); }
  bool try_acquire(std::source_location site = std::source_location::current()) noexcept {
    return take_permit(permits_, detail::TimeLimit::none(), site);
  }
  template <class Rep, class Period>
  bool try_acquire_for(const std::chrono::duration<Rep, Period>& limit,
                       std::source_location site = std::source_location::current()) {
    return take_permit(permits_, limit, site);
  }
  template <class Clock, class Duration>
  bool try_acquire_until(const std::chrono::time_point<Clock, Duration>& end,
                         std::source_location site = std::source_location::current()) {
    return take_permit(permits_, end, site);
  }

 private:
  detail::OwnedCell permits_;
};

using binary_semaphore = counting_semaphore<1>;

}  // namespace eggshell
