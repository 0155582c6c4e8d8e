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

/// The forms of starvation that the lasso search looks for.
inline property_set starvation_sought(const options& settings) {
  const bool is_implied = settings.starvation_search.empty() && !settings.requests.empty() && !settings.max_overtakes;
  return is_implied ? property_set{property::strong_starvation} : settings.starvation_search;
}

/// Those that get a verdict, violated or not.
inline property_set selected(const options& settings) {
  property_set all = settings.properties | starvation_sought(settings);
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

/// Those whose counterexample is a cycle in which something never happens.
inline constexpr property_set liveness{property::starvation,        property::class_starvation,
                                       property::strong_starvation, property::strong_class_starvation,
                                       property::progress,          property::congested};

/// Those that only a whole graph can settle.
inline constexpr property_set graph_questions = liveness | property_set{property::overtakes, property::wait};

/// Whether the property is about whole progress sets, and not about single requests and events.
constexpr bool is_about_sets(property which) {
  return liveness.contains(which) && which != property::starvation && which != property::strong_starvation;
}

constexpr bool assumes_strong_fairness(property which) {
  return which == property::strong_starvation || which == property::strong_class_starvation;
}

}  // namespace eggshell::detail
