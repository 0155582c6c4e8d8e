#pragma once

// Nondeterminism of the test's own. It is no scheduling point, and a token holds the answer.

#include <source_location>

namespace eggshell {

/// A number from 0 to `count - 1`. The search decides which, and an exhaustive one tries them all.
int choose(int count, std::source_location site = std::source_location::current());

}  // namespace eggshell
