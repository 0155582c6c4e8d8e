#pragma once

// Turns the searches' counterexamples into the failures that a user sees.

#include <map>

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// The counterexamples that have failed again in a replay.
struct Evidence {
  /// Whether some failure ended its run early. That hides whatever would have followed, so no other property can be
  /// said to hold.
  [[nodiscard]] bool has_cut_runs() const {
    return std::ranges::any_of(failures, [](const auto& entry) { return always_checked.contains(entry.first.first); });
  }

  /// By property, and for `safety` by name.
  std::map<std::pair<property, std::string>, failure> failures;
  /// The number of the run in which each failure was found, for merging shards.
  std::vector<ShardReport::Failure> places;
  /// If it is not empty, it says why some counterexample could not be confirmed, and the search is then no proof.
  std::string doubt;
  /// See `result::races`.
  std::vector<failure> races;
};

/// Shrinks, replays and explains the first counterexample for each property. Without `keep_going` it takes only those
/// of the earliest failing run. One that does not replay is not reported as a failure, and sets `doubt`.
Evidence confirm_counterexamples(const std::function<void()>& test, const options& settings,
                                 const SearchResults& results);

}  // namespace eggshell::detail
