#pragma once

#include "properties/catalogue/scenario.hpp"

namespace litmus {

std::vector<catalogue::Scenario> scenarios();

}  // namespace litmus
