#pragma once

// Starvation is a fair cycle throughout which a request waits. It is found as a fair strongly connected component among
// the states in which the request waits. A component in which a timeout must eventually fire does not count. These
// functions require a complete graph, unless they say otherwise.

#include "search/graph/lasso.hpp"

namespace eggshell::detail {

/// Starvation under weak fairness: in the cycle, every task either moves or is at some point unable to.
std::optional<Lasso> find_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request);

/// Whether `find_starvation` would find a lasso. It builds none, and so needs no breadth-first order.
bool can_starve(const Graph& graph, RequestId request);
/// Whether the tried edges contain any weakly fair cycle. The graph need not be complete.
bool has_fair_cycle(const Graph& graph);
/// Starvation under strong fairness: in the cycle, every task either moves or is never able to.
std::optional<Lasso> find_strong_starvation(const Graph& graph, const BreadthFirstOrder& survey, RequestId request);

}  // namespace eggshell::detail
