#pragma once

#include "allocators/dining/allocator.hpp"
#include "properties/catalogue/families.hpp"

namespace dining {

Table table_of(const catalogue::Arguments& arguments);

catalogue::Scenario net_scenario();

}  // namespace dining
