#pragma once

// Lets the search decide something for the test, such as an input or whether a call fails.
//
//     const bool disk_is_full = eggshell::choose(2) == 1;

#include <source_location>

namespace eggshell {

/// Returns a number from 0 to `count - 1`. The search decides which, and an exhaustive search tries them all. The
/// answer is stored in the token, so a replay gets the same one. The call is not a scheduling point.
///
/// Call it from a task of a test. A count below 1 is misuse, and fails the run.
int choose(int count, std::source_location site = std::source_location::current());

}  // namespace eggshell
