#pragma once

#include <algorithm>
#include <eggshell/options.hpp>

namespace eggshell::detail {

inline constexpr std::uint64_t min_stack_size = std::uint64_t{1} << 15U;
inline constexpr std::uint64_t max_stack_size = std::uint64_t{1} << 32U;
inline constexpr std::uint32_t max_bound = 10'000;

/// A hash of an invariant's name. Tokens store it.
enum class InvariantId : std::uint32_t { none = 0 };

/// FNV-1a.
constexpr InvariantId invariant_id(std::string_view name) {
  std::uint32_t hash = 0x811C9DC5;
  for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x01000193U;
  return InvariantId{hash == 0 ? 1 : hash};
}

/// The invariants that count. An empty filter lets all through.
struct InvariantFilter {
  static constexpr std::size_t capacity = 16;

  static InvariantFilter of(const std::vector<std::string>& names) {
    InvariantFilter filter;
    for (std::size_t index = 0; index < names.size(); ++index) filter.ids.at(index) = invariant_id(names[index]);
    return filter;
  }

  [[nodiscard]] bool admits(std::string_view name) const {
    return ids.front() == InvariantId::none || std::ranges::count(ids, invariant_id(name)) != 0;
  }
  bool operator==(const InvariantFilter&) const = default;

  std::array<InvariantId, capacity> ids{};
};

/// The options that change how a program behaves under a schedule. A token holds all of them.
struct Rules {
  static Rules of(const options& settings) {
    return {settings.timers,
            settings.stack_size,
            settings.patience,
            settings.spurious,
            false,
            InvariantFilter::of(settings.only)};
  }

  timer_rule timers = {};
  std::uint64_t stack_size = 0;
  std::chrono::milliseconds patience{};
  std::uint8_t spurious = 0;
  /// There are scheduling points just after an unlock and a task's start too, where unprotected data shows.
  bool fine = false;
  InvariantFilter invariants = {};
};

}  // namespace eggshell::detail
