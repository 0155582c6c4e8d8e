#pragma once

#include <cstdint>

#include "runtime/ids.hpp"

namespace eggshell::detail {

/// Something that at least one run did. Facts decide what a verdict means and what it assumes.
enum class Fact : std::uint8_t {
  declaration,    ///< `watch`, `forever` or `repeat`.
  watch,          ///< Plain data is part of the state.
  clock_reading,  ///< So is the time.
  timer,
  deadline,
  region,
  request,
  progress_set,
  sliced_probe,  ///< Copies of watched data were too many to be tried in every combination.
  pace,          ///< `rest` or `work`.
  cut_run,
  spin,        ///< The search acted on a guess that a loop is a spin.
  misfire,     ///< An operation that may fail or wake spuriously.
  weak_order,  ///< A memory order other than seq_cst.
  contention,  ///< Two tasks were at one primitive at once.
  checked_bounds,
  skip,
  partial_deadlock,  ///< It ended a run in which other tasks could have gone on.
  real_thread,       ///< The test started a thread that is not under control.
  unmodified,        ///< Code came through the boundary, so some of what it does cannot be seen.
  exit_race,         ///< A process destroyed, as it exited, a condition on which a detached thread waited.
};

class Facts {
 public:
  [[nodiscard]] bool contains(Fact fact) const { return (bits_ >> raw(fact) & 1U) != 0; }
  void insert(Fact fact) { bits_ |= 1U << raw(fact); }
  void insert_if(bool condition, Fact fact) { bits_ |= static_cast<std::uint32_t>(condition) << raw(fact); }
  void insert(Facts others) { bits_ |= others.bits_; }

 private:
  std::uint32_t bits_ = 0;
};

}  // namespace eggshell::detail
