#pragma once

#include "allocators/monitors/monitor.hpp"

namespace monitors {

/// The test: every member enters and exits for ever. Each side's entries are a progress set, exits have low priority,
/// and an automaton called "safety" keeps the sides apart.
void drive(const Policy& policy, Form form, BySide<int> sizes);

}  // namespace monitors
