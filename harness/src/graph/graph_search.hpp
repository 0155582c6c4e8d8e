#pragma once

#include "supervisor/worker.hpp"

namespace eggshell::detail {

/// Builds the graph of the declared states, audits the declaration, and puts the properties to the graph as questions.
/// docs/architecture.md has the reasons for each stage.
Conclusion search_graph(Worker& worker, const options& settings);

}  // namespace eggshell::detail
