#pragma once

// Cycles in which a request waits throughout. Each function takes a complete graph.

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// Every task either moves or is at some point unable to.
std::optional<Lasso> find_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request);

/// The same with no cycle to show, and so with no survey.
bool can_starve(const Graph& graph, RequestId request);
/// Any weakly fair cycle, along the tried edges of a graph that need not be complete.
bool has_fair_cycle(const Graph& graph);
/// Every task either moves or is never able to.
std::optional<Lasso> find_strong_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request);

}  // namespace eggshell::detail
