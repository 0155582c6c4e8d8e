#pragma once

#include <eggshell/options.hpp>

namespace eggshell::detail {

inline constexpr std::uint64_t min_stack_size = std::uint64_t{1} << 15U;
inline constexpr std::uint64_t max_stack_size = std::uint64_t{1} << 32U;
inline constexpr std::uint32_t max_bound = 10'000;

/// The options that change how a program behaves under a schedule. A token holds all of them.
struct Rules {
  static Rules of(const options& settings) {
    return {settings.timers, settings.stack_size, settings.patience, settings.spurious};
  }

  timer_rule timers = {};
  std::uint64_t stack_size = 0;
  std::chrono::milliseconds patience{};
  std::uint8_t spurious = 0;
  /// There are scheduling points just after an unlock and a task's start too, where unprotected data shows.
  bool fine = false;
};

}  // namespace eggshell::detail
