#pragma once

// Turns a state graph into verdicts and counterexamples.

#include "search/graph/graph.hpp"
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

/// Whether every cycle of the graph is known to be a real cycle of the program. A guessed fold of a loop may not be.
enum class Cycles : std::uint8_t { exact, guessed };

/// Looks in a complete graph for a livelock, and answers the selected properties that need a whole graph.
/// `violated` has every kind of violation in the graph. No result means that the worker was told to stop.
std::optional<std::vector<judgement>> answer_questions(Worker& worker, Graph& graph, const options& settings,
                                                       property_set violated, Cycles cycles);

}  // namespace eggshell::detail
