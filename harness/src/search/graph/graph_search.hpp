#pragma once

// The graph search: explicit-state model checking of a test that declares its state. It builds the graph of all
// reachable states and then analyses it, so it can judge programs that never end, and properties of infinite runs such
// as starvation.
//
// - graph.hpp and labels.hpp store the graph. A state is identified by a 128-bit digest of the declared values.
// - walker.hpp runs the real test along the graph and records its edges. A guide (guides.hpp) says which edge to take.
// - symmetry.hpp and eager_steps.hpp are two reductions, which leave out states that can show nothing new.
// - questions.hpp answers the properties on the complete graph, with cycles.hpp, starvation.hpp, terminal_sets.hpp and
//   measures.hpp.
//
// The graph is right only if one move from one declared state always has the same result. That is the user's claim, so
// the search audits it, and gives no verdict if it fails. A counterexample is chosen in an order that depends on the
// tasks' lineage, and not on the order in which the walk met the states.
//
// Read this file first, then graph.hpp, and then `Attempt::run` in attempt.cpp, which has the stages in order.

#include "search/graph/graph.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Builds the graph of the declared states, audits the declaration, and answers the selected properties on the graph.
/// Counterexamples are sent through the worker. It gives up, with an incomplete outcome, if it has found no violation
/// among `most_edges` edges.
SearchOutcome search_graph(Worker& worker, const options& settings, std::uint64_t most_edges = unbounded);

/// Builds and audits the whole graph, even if runs fail in it, and passes it to `use`. Returns an empty string, or the
/// reason why there is no graph.
std::string with_whole_graph(Worker& worker, std::uint64_t most_states, const std::function<void(Graph&)>& use);

}  // namespace eggshell::detail
