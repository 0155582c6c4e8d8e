#pragma once

// Recovers real states from a graph that symmetry has reduced. A real state is a node and a frame.

#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// The graph that a search without symmetry would have built, less the digests. `reduced` must be complete.
/// Throws std::bad_alloc.
std::unique_ptr<Graph> unfold(const Graph& reduced);

/// The part of that graph in which the request waits. The edges that start its wait leave from nodes that stand for no
/// state, and those that end it lead to one, so no path of the result can be run.
std::unique_ptr<Graph> unfold_waits(const Graph& reduced, RequestId request);

/// Whether one edge comes before another of the same node, in the real graph of a run that has this frame there.
bool comes_first(const Graph& graph, Permutation frame, EdgeId one, EdgeId other);

}  // namespace eggshell::detail
