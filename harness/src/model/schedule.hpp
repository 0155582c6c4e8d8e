#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/journal.hpp"
#include "model/rules.hpp"

namespace eggshell::detail {

/// The decisions of one run, in a form that does not depend on the process that made them. A decision names its task by
/// an index into `tasks`, where the task is identified by its lineage.
struct Schedule {
  /// Keeps only the tasks that `decisions` need, with their ancestors, numbered in the order of their first use.
  static Schedule of(std::span<const Decision> decisions, std::span<const Lineage> lineages);
  static Schedule of(const Journal& journal) { return of(journal.written(), journal.lineages); }

  /// How many of its accesses take a store that is not the newest.
  [[nodiscard]] std::size_t stale_accesses() const;

  /// The key of each of `tasks`.
  [[nodiscard]] std::vector<Key> keys() const;

  std::vector<Lineage> tasks = {Lineage{}};  ///< A parent comes before its children.
  std::vector<Decision> decisions;
};

/// A schedule that is said to end in a failure. It is believed only once it has been replayed.
struct Counterexample {
  property kind = property::assertion;
  Rules rules = {};
  Schedule schedule = {};
  /// The decisions from this one on repeat for ever.
  std::optional<std::uint32_t> cycle_start = {};
  /// The bound that is exceeded, for `overtakes` and `wait`.
  std::uint32_t bound = 0;
  /// How many decisions follow the schedule's own, and are drawn from `Rules::tail_seed`.
  std::uint32_t tail_length = 0;
};

/// The same run under sequential consistency, if no access in it is stale. Otherwise it is returned as it is.
Counterexample without_needless_weak_memory(Counterexample counterexample);

}  // namespace eggshell::detail
