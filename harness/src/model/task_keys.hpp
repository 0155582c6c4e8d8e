#pragma once

// A task's key says who started it and in what turn, so it is the same in every run and every process.

#include <eggshell/detail/cell.hpp>

#include "base/hashing.hpp"
#include "base/ids.hpp"

namespace eggshell::detail {

inline constexpr Key main_key{0x6D61696E5F746173};
inline Key child_key(Key parent, std::uint32_t turn) { return Key{combine(~raw(parent), turn)}; }

}  // namespace eggshell::detail
