#pragma once

// Turns a state graph into verdicts and counterexamples.

#include "search/graph/graph.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// The first edge in the survey's order that violates a property, and the way to it.
struct GraphViolation {
  property kind;
  Path path;
};

/// At most one for each of `kinds`, the nearest to the start first.
std::vector<GraphViolation> nearest_violations(Graph& graph, property_set kinds);

/// The counterexample whose schedule follows `path`, which must start at the root.
Counterexample counterexample_along(Worker& worker, const Graph& graph, property kind, const Path& path);

/// Whether every cycle of a graph is known to be one of the program.
enum class Cycles : std::uint8_t { exact, guessed };

/// Looks in a complete graph for a livelock, and answers the selected properties that need a whole graph.
/// `violated` has every kind of violation in the graph. No result means that the worker was told to stop.
std::optional<std::vector<judgement>> answer_questions(Worker& worker, Graph& graph, const options& settings,
                                                       property_set violated, Cycles cycles);

}  // namespace eggshell::detail
