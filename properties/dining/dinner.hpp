#pragma once

#include <optional>

#include "allocators/dining/allocator.hpp"

namespace dining {

/// The test: philosophers think, request, eat and release, `meals` times each or for ever.
/// Neighbours' meals exclude each other, and their requests are rivals.
void dine(const Design& design, const Table& table, std::optional<int> meals);

}  // namespace dining
