#pragma once

#include "search/graph/path_follower.hpp"

namespace eggshell::detail {

/// Makes one run of the test with the search's settings, and tears it down.
using RunTest = std::function<void(Strategy&)>;

/// Runs the path once for each permutation, and teaches the graph's symmetry the images of the state at its end, and of
/// the requests of its last edge. Returns false if the runs show that the test is not symmetric.
bool learn_from_twins(Runtime& runtime, const Graph& graph, const Path& path, const RunTest& run);

}  // namespace eggshell::detail
