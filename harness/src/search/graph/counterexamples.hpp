#pragma once

// Turns paths of a state graph into counterexamples.

#include "search/graph/twins.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// The first edge in breadth-first order that violates a property, and the path from the root that ends with it.
struct GraphViolation {
  property kind;
  Path path;
};

/// The nearest violation of each of `kinds` that the graph has, ordered from the nearest to the farthest.
std::vector<GraphViolation> nearest_violations(Graph& graph, property_set kinds);

/// The counterexample whose schedule follows `path`, which must start at the root.
Counterexample counterexample_along(Worker& worker, const Graph& graph, property kind, const Path& path);

/// The same for a graph that symmetry has reduced, or one that was unfolded from it. Their answers to choices name
/// tasks, and only a run shows the numbers of those answers.
Counterexample counterexample_by_running(Worker& worker, const Graph& graph, property kind, const Path& path,
                                         const RunTest& run);

}  // namespace eggshell::detail
