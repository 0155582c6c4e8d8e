#pragma once

// What can be said of a task set without running it.

#include <optional>

#include "allocators/realtime/task_set.hpp"

namespace realtime {

using Ticks = std::int64_t;
/// A row for each job, the highest first, and a column for each lock.
using Matrix = std::vector<std::vector<Ticks>>;

/// Each job's longest section on each lock, inner sections included.
Matrix longest_sections(const TaskSet& set);
bool has_nested_sections(const TaskSet& set);
Ticks work_of(const Job& job);

/// The largest sum of entries with no row or column used twice.
Ticks heaviest_selection(const Matrix& weights);

/// Each has a bound for every job.
struct BlockingBounds {
  std::vector<Ticks> by_job;
  std::vector<Ticks> by_lock;
  std::vector<Ticks> simple;
  std::vector<Ticks> selection;
  std::vector<Ticks> single;

  /// The one that goes with the protocol. Empty for `none`.
  [[nodiscard]] std::vector<Ticks> under(eggshell::lock_protocol protocol) const;
};

BlockingBounds blocking_bounds(const Matrix& sections);

/// The tests are sufficient, not necessary.
struct Schedulability {
  bool passes_rm_test = true;
  bool passes_edf_test = true;
  /// Under rate-monotonic order. None if it would be over the period.
  std::vector<std::optional<Ticks>> responses;
};

/// For a periodic set in rate-monotonic order.
Schedulability schedulability(const TaskSet& set, const std::vector<Ticks>& blocking);

}  // namespace realtime
