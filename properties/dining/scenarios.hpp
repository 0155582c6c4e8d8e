#pragma once

#include "properties/catalogue/scenario.hpp"

namespace dining {

/// One for each of `designs()`.
std::vector<catalogue::Scenario> scenarios();

}  // namespace dining
