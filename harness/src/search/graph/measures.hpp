#pragma once

// The worst cases of `overtakes` and `wait` for one request, as heaviest paths in a `Product`. Each function takes a
// complete graph, and its nodes in the order of `Graph::survey`. There is no result if more than 64 rivals or working
// tasks would have to be remembered. replay/bound_monitor.hpp counts the same things along one run.

#include "search/graph/product.hpp"

namespace eggshell::detail {

/// The observer remembers which waiting rivals made their requests later than this one. Granting one of those weighs 1.
std::optional<Product> overtakes_of(const Graph& graph, std::span<const NodeId> order, RequestId request,
                                    const Observer& observer);

/// Time is counted in ticks, and a tick weighs 1. A tick may pass only if no urgent task can move, and no working task
/// that can move has had a tick since it last moved. The observer remembers which working tasks have had one.
std::optional<Product> wait_of(const Graph& graph, std::span<const NodeId> order, RequestId request);

}  // namespace eggshell::detail
