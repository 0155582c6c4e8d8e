#pragma once

#include <cstdint>

#include "base/enum_set.hpp"

namespace eggshell::detail {

/// Something that at least one run did. Facts decide what a verdict means and what it assumes.
enum class Fact : std::uint8_t {
  declaration,    ///< The test used `watch`, `forever` or `repeat`.
  watch,          ///< Plain data is part of the state.
  clock_reading,  ///< The program read the clock, so the time is part of the state.
  timer,
  deadline,
  region,
  request,
  progress_set,
  sliced_probe,  ///< Copies of watched data were too many to be tried in every combination.
  pace,          ///< The test used `rest` or `work`.
  cut_run,
  spin,              ///< The search acted on a guess that a loop is a spin.
  spurious_failure,  ///< An operation that may fail or wake spuriously.
  weak_order,        ///< A memory order other than seq_cst.
  contention,        ///< Two tasks were at one primitive at once.
  checked_bounds,
  skip,
  partial_deadlock,     ///< A deadlock ended a run in which other tasks could have gone on.
  real_thread,          ///< The test started a thread that is not under control.
  unmodified,           ///< Code came through the boundary, so some of what it does cannot be seen.
  exit_race,            ///< A process destroyed, as it exited, a condition on which a detached thread waited.
  long_run,             ///< A program was still going after its first few thousand steps.
  never_ended,          ///< A program had not ended at the limit on the length of a run.
  keeps_printing,       ///< At that limit it still wrote output, and two or more threads still moved.
  lasso_search,         ///< Guessed states were searched for starvation.
  new_wait_cycle,       ///< A deadlock needed `Extension::wait_cycles`.
  folded_loop,          ///< The graph search took an inner loop for a cycle, because the task's stack repeated.
  late_timer,           ///< The graph search let a long timer fire beside tasks that could stay busy for ever.
  shadowed_timer,       ///< Some timer stayed pending throughout a fair cycle, and the graph search could not fire it.
  overlong_sleeps,      ///< A failure was set aside because of `Rules::has_overlong_sleeps`.
  shared_thread_local,  ///< Two tasks ran with one copy of the program's `thread_local` variables.
  reused_address,       ///< A heap address that was part of the state was freed, and may have been given out again.
  race_detection,       ///< Our own detector watched the run for data races.
  data_race,            ///< It found one.
  unseen_effect,        ///< Threads could affect one another in a way that dpor does not follow, or a race was excused.
  nested_read_lock,     ///< A thread took a second read lock on a `pthread_rwlock_t`.
  trapped_atomics,      ///< Atomic instructions were scheduling points, in code that was not rebuilt.
  weak_memory,          ///< A run was made under RC11.
  limited_staleness,    ///< An access could have taken an older store than the limits of `WeakMemory` allow.
  weak_memory_left_out,  ///< A search ended under sequential consistency, though RC11 was asked for and would differ.
  symmetry,              ///< The graph held one state for each class of renamings.
  renamed_watch,         ///< Renaming the tasks changed some watched data.
  observed_lock,  ///< A task could tell that a lock was held without waiting for it, as by trying or destroying it.
  deadlock,       ///< A run ended in a deadlock, whether or not that property is selected.
};

using Facts = EnumSet<Fact>;

}  // namespace eggshell::detail
