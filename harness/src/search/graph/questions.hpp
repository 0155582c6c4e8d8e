#pragma once

// Turns a state graph into verdicts.

#include "search/graph/counterexamples.hpp"

namespace eggshell::detail {

/// Whether every cycle of the graph is known to be a real cycle of the program. A guessed fold of a loop may not be.
enum class Cycles : std::uint8_t { exact, guessed };

/// Looks in a complete graph for a livelock, and answers the selected properties that need a whole graph.
/// `violated` has every kind of violation in the graph. No result means that the worker was told to stop.
std::optional<std::vector<judgement>> answer_questions(Worker& worker, Graph& graph, const options& settings,
                                                       property_set violated, Cycles cycles, const RunTest& run);

}  // namespace eggshell::detail
