#pragma once

#include <eggshell/result.hpp>

namespace dining {

/// The table from above, as SVG. Empty if it has too many seats to be read.
std::string picture_of(int seats, const std::vector<eggshell::reading>& state);

}  // namespace dining
