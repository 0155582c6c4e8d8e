#pragma once

// The worst cases of one request, as heaviest paths. Each takes a complete graph, and its nodes in the order of
// `Graph::survey`. There is no result if more than 64 rivals or working tasks would have to be remembered.

#include "search/graph/product.hpp"

namespace eggshell::detail {

/// The observer remembers which waiting rivals came later. Granting one of those weighs 1.
std::optional<Product> overtakes_of(const Graph& graph, std::span<const NodeId> order, RequestId request,
                                    const Observer& observer);

/// The observer remembers whose work has had its tick. A tick weighs 1.
std::optional<Product> wait_of(const Graph& graph, std::span<const NodeId> order, RequestId request);

}  // namespace eggshell::detail
