#pragma once

// Which properties the options ask about.

#include "runtime/runtime.hpp"
#include "schedule/schedule.hpp"

namespace eggshell::detail {

inline std::optional<std::uint32_t> bound_on(property which, const options& settings) {
  if (which == property::overtakes) return settings.max_overtakes;
  return which == property::wait ? settings.max_wait : std::nullopt;
}

/// Whether the search has no verdict unless it comes to its end.
constexpr bool must_finish(search which) {
  return which == search::graph || which == search::dfs || which == search::dpor;
}

/// Those that get a verdict, violated or not.
inline property_set selected(const options& settings) {
  property_set all = settings.properties;
  if (settings.max_overtakes) all.insert(property::overtakes);
  if (settings.max_wait) all.insert(property::wait);
  return all;
}

/// Those whose violation is a finding.
inline property_set reportable(const options& settings) { return selected(settings) | always_checked; }

inline Finding with_bound(Finding finding, const options& settings) {
  finding.bound = bound_on(finding.kind, settings).value_or(0);
  return finding;
}

/// Those that are about requests, and that only a whole graph can settle.
inline constexpr property_set about_requests{property::starvation, property::overtakes, property::wait};

}  // namespace eggshell::detail
