#pragma once

// As in <latch>.

#include <climits>
#include <cstddef>
#include <eggshell/detail/cell.hpp>

namespace eggshell {

/// Counting below zero fails the run.
class latch {
 public:
  static constexpr std::ptrdiff_t max() noexcept { return INT_MAX; }

  constexpr explicit latch(std::ptrdiff_t expected, label name = detail::anonymous("latch")) noexcept
      : count_(name, static_cast<detail::Word>(expected)) {}

  void count_down(std::ptrdiff_t update = 1, std::source_location site = std::source_location::current());
  bool try_wait(std::source_location site = std::source_location::current()) const noexcept;
  void wait(std::source_location site = std::source_location::current()) const;
  void arrive_and_wait(std::ptrdiff_t update = 1, std::source_location site = std::source_location::current()) {
    count_down(update, site);
    wait(site);
  }

 private:
  mutable detail::OwnedCell count_;
};

}  // namespace eggshell
