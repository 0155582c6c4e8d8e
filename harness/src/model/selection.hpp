#pragma once

// Which properties the options ask about.

#include "model/properties.hpp"
#include "model/schedule.hpp"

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

/// The properties that get a verdict, violated or not.
inline property_set selected(const options& settings) {
  property_set all = settings.properties | starvation_sought(settings);
  if (settings.max_overtakes) all.insert(property::overtakes);
  if (settings.max_wait) all.insert(property::wait);
  return all;
}

/// The properties whose violation is reported as a counterexample.
inline property_set reportable(const options& settings) { return selected(settings) | always_checked; }

/// A test that expects some other failure is likely to have a race that leads there, so its races only warn.
inline race_policy race_policy_of(const options& settings) {
  const bool expects_another = settings.expect && *settings.expect != property::race;
  return settings.races == race_policy::fail && expects_another ? race_policy::warn : settings.races;
}

/// Fills in the bound that the options set for the counterexample's property.
inline Counterexample with_bound(Counterexample counterexample, const options& settings) {
  counterexample.bound = bound_on(counterexample.kind, settings).value_or(0);
  return counterexample;
}

}  // namespace eggshell::detail
