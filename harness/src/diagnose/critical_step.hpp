#pragma once

// Making a known failure easier to understand. The shrinker (shrinker.hpp, plan.hpp) looks for a simpler schedule with
// the same failure. The critical step (this file) is the step after which the failure cannot be avoided: it is found by
// following a prefix of the schedule (branching.hpp) and searching on from there (avoidability.hpp). state_graph.cpp
// draws a small state graph.
//
// Each of these runs the test in a forked process, so a crash in it does not reach the caller. Shrinking and the
// critical step are best efforts on a budget, and a failure is still reported if they give no result.
//
// Read this file and shrinker.hpp first.

#include <eggshell/result.hpp>

#include "model/schedule.hpp"

namespace eggshell::detail {

/// Finds the step after which the failure cannot be avoided, and what could have been done in its place. It works in a
/// forked process. It returns nothing if it takes more than a few seconds, or for kinds of counterexample that it
/// cannot analyse, such as livelocks and long runs.
std::optional<critical_step> find_critical_step(const std::function<void()>& test,
                                                const Counterexample& counterexample);

}  // namespace eggshell::detail
