#pragma once

// The settings that a replay must share with the run that it repeats.

#include <algorithm>
#include <eggshell/options.hpp>

#include "base/enum_set.hpp"
#include "model/races.hpp"
#include "model/request_filter.hpp"

namespace eggshell::detail {

inline constexpr std::uint64_t min_stack_size = std::uint64_t{1} << 15U;
inline constexpr std::uint64_t max_stack_size = std::uint64_t{1} << 32U;
inline constexpr std::uint32_t max_bound = 10'000;

/// A hash of an invariant's name. Tokens store it.
enum class InvariantId : std::uint32_t { none = 0 };

constexpr InvariantId invariant_id(std::string_view name) { return InvariantId{hash_of_name(name)}; }

/// The invariants that count. An empty filter lets all through.
struct InvariantFilter {
  static constexpr std::size_t capacity = 16;

  /// Throws std::out_of_range if there are more names than `capacity`.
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

/// A scheduling rule that release 0.1 did not have. A token has a bit for each one that its run needs, and a replay
/// applies no other, so old tokens replay as they did. Tokens store these numbers: add rules at the end.
enum class Extension : std::uint8_t {
  /// Any cycle of waits, and any wait for a lock whose holder has ended, is a deadlock as soon as it forms.
  wait_cycles,
  /// The program is meant to run for ever: runs are cut, and no loop is taken for a livelock.
  endless,
  /// No scheduling point is left out late in a long run.
  every_point,
  /// The rules of the lasso search. Every timer may fire at any step, each step takes a millisecond, nothing wakes
  /// spuriously, and a notification wakes the thread that has waited longest.
  lasso_scheduling,
  /// The cycle's decisions are a table, and not a list that repeats. See replay/cycle_table.hpp.
  cycle_table,
  /// The guessed states of that table also hold the small numbers on each stack.
  small_locals,
  /// With `Rules::extra_points`, there is also a scheduling point just after each operation that publishes something.
  publishing_points,
  /// A long timer fires beside tasks that can move, wherever the schedule says so. The search has shown that they could
  /// have stayed busy until then.
  late_timers,
  /// A timer that is due after `Timers::horizon`, as `time_point::max()` is, never fires.
  unreachable_deadlines,
  /// A freed heap block that held a primitive, or whose address was in an atomic, is not given out again in the run.
  quarantine,
  /// Each task of a library test has its own `thread_local` variables.
  own_thread_locals,
  /// The shared state of an `async` keeps its function, and a wait that finds the state ready joins the thread.
  async_completion,
  /// In unmodified code, using a primitive that was destroyed or freed is misuse, and so is freeing one that is in use.
  lifetimes,
  /// Rebuilt code has a scheduling point before a once-only initialisation, and its weak compare-and-swap may fail
  /// spuriously. A proof needs both.
  all_behaviours,
  /// The atomic instructions of code that was not rebuilt are scheduling points.
  trapped_atomics,
  /// System calls that bypass the C library are under control, and a thread that spins on plain data is switched from.
  inline_calls_and_spins,
  /// Each thread has its own stdio locks, locale, thread id and stack size, and a lock's bytes show its state.
  libc_per_thread,
  /// Signals are part of the schedule: each thread has its own mask, and their timers run on virtual time.
  scheduled_signals,
  /// Cancellation points, futex operations, descriptors and named semaphores follow the Linux manual pages.
  linux_semantics,
  /// Atomics follow RC11, and not sequential consistency. See runtime/weak/weak_memory.hpp.
  weak_memory,
  /// A symmetric `task_group` is joined in one step, once all its members have ended.
  group_join,
};
inline constexpr Extension last_extension = Extension::group_join;
using Extensions = EnumSet<Extension>;

/// A seed that determines every decision of a long run after the first `decisions_before_tail`. Those decisions are the
/// run's tail, and a token need not list them.
enum class TailSeed : std::uint32_t { none = 0 };
inline constexpr std::uint32_t decisions_before_tail = 4096;

inline bool is_endless(const options& settings) { return settings.endless || !settings.requests.empty(); }

/// The options that change how a program behaves under a schedule. A token holds all of them.
struct Rules {
  static Rules of(const options& settings) {
    return {settings.timers,
            settings.stack_size,
            settings.patience,
            settings.spurious,
            false,
            InvariantFilter::of(settings.only),
            is_endless(settings) ? Extensions{Extension::endless} : Extensions{},
            TailSeed::none,
            RequestFilter::of(settings.requests)};
  }

  timer_rule timers = {};
  std::uint64_t stack_size = 0;
  std::chrono::milliseconds patience{};
  std::uint8_t spurious = 0;
  /// Adds scheduling points just after an unlock and at a task's start. They expose bugs in code that uses data with no
  /// lock held.
  bool extra_points = false;
  InvariantFilter invariants = {};
  Extensions extensions = {};
  TailSeed tail_seed = TailSeed::none;
  RequestFilter requests = {};
  /// Short timers have added up to more than a long one while some task could move, so the run proves nothing. Only
  /// dpor and the graph search make such runs, and no token holds this.
  bool has_overlong_sleeps = false;
  /// The data race that ends the run. With none, races do not affect the run.
  RaceId wanted_race = RaceId::none;
  RacingPlaces racing_places = {};
};

}  // namespace eggshell::detail
