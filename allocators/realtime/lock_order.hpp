#pragma once

#include <string>
#include <vector>

namespace realtime {

/// Each thread loops, taking plain mutexes in the order of its capital letters and freeing them in reverse.
void take_locks_for_ever(const std::vector<std::string>& threads);

}  // namespace realtime
