#pragma once

#include "model/schedule.hpp"

namespace eggshell::detail {

/// What a search under sequential consistency found.
struct SequentialSearch {
  /// The caller must confirm it by a replay.
  std::optional<Counterexample> failure;
  /// How many runs did not fail. It is zero if no search could be made.
  std::uint64_t clean_runs = 0;
};

/// Samples about `budget` runs under sequential consistency, for a failure of the same kind as `weak`. It works in a
/// forked process.
SequentialSearch find_sequential_failure(const std::function<void()>& test, const Counterexample& weak,
                                         std::uint64_t budget);

}  // namespace eggshell::detail
