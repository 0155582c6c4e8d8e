#pragma once

#include "search/graph/graph.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// Builds the graph of the declared states, audits the declaration, and puts the properties to the graph as questions.
/// docs/architecture.md has the reasons for each stage.
/// It gives up if it has found no violation among `most_edges` edges.
SearchOutcome search_graph(Worker& worker, const options& settings, std::uint64_t most_edges = unbounded);

/// Builds and audits the whole graph, whatever fails in it, and gives it to `use`. Otherwise it returns why not.
std::string with_whole_graph(Worker& worker, std::uint64_t most_states, const std::function<void(Graph&)>& use);

}  // namespace eggshell::detail
