#pragma once

// Cycles in which a request waits throughout. Each function takes a complete graph, and its nodes in the order of
// `Graph::survey`.

#include "graph/lasso.hpp"

namespace eggshell::detail {

/// Every task either moves or is at some point unable to.
std::optional<Lasso> find_starvation(const Graph& graph, std::span<const NodeId> order, RequestId request);

/// Every task either moves or is never able to.
std::optional<Lasso> find_strong_starvation(const Graph& graph, std::span<const NodeId> order, RequestId request);

}  // namespace eggshell::detail
