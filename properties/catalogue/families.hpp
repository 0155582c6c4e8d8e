#pragma once

// Each family's scenarios, in the order of its table.

#include "properties/catalogue/scenario.hpp"

namespace dining {
std::vector<catalogue::Scenario> scenarios();
}

namespace monitors {
std::vector<catalogue::Scenario> scenarios();
}

namespace realtime {
std::vector<catalogue::Scenario> scenarios();
}

namespace await {
std::vector<catalogue::Scenario> scenarios();
}

namespace litmus {
std::vector<catalogue::Scenario> scenarios();
}

namespace lockfree {
std::vector<catalogue::Scenario> scenarios();
}
