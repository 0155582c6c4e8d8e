#pragma once

// The address ranges that belong to the harness, which a snapshot must leave alone.

#include <boost/icl/interval_set.hpp>
#include <cstdint>

namespace eggshell::detail::preload {

using Addresses = boost::icl::interval_set<std::uintptr_t>;

inline auto addresses_of(std::uintptr_t start, std::size_t size) {
  return Addresses::interval_type::right_open(start, start + size);
}

/// All that this library has ever mapped, its heap included.
Addresses own_mappings();

}  // namespace eggshell::detail::preload
