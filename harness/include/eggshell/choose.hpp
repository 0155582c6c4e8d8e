#pragma once

#include <source_location>

namespace eggshell {

/// A number from 0 to `count - 1`. The search decides which, and an exhaustive one tries them all.
int choose(int count, std::source_location site = std::source_location::current());

}  // namespace eggshell
