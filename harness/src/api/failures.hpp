#pragma once

#include <map>

#include "workers/supervisor.hpp"

namespace eggshell::detail {

/// The counterexamples that a real replay has shown again.
struct Evidence {
  /// A run that fails goes no further, and hides whatever would have followed.
  [[nodiscard]] bool has_cut_runs() const {
    return std::ranges::any_of(failures, [](const auto& entry) { return always_checked.contains(entry.first.first); });
  }

  /// By property, and for `safety` by name.
  std::map<std::pair<property, std::string>, failure> failures;
  std::vector<ShardReport::Failure> places;
  /// About a counterexample that would not replay.
  std::string doubt;
};

/// Shrinks, replays and explains the first counterexample for each property. One that does not replay is not believed.
Evidence confirm_counterexamples(const std::function<void()>& test, const options& settings,
                                 const SearchResults& results);

}  // namespace eggshell::detail
