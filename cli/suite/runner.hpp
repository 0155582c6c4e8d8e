#pragma once

// Gives each test a process of its own, so that no crash or hang can stop the others.

#include "cli/console.hpp"
#include "cli/suite/judge.hpp"

namespace program::suite {

/// Judges the tests, `jobs` at a time and as their constraints allow, and shows the progress. Every test has an entry
/// in the result, in the order given. After Ctrl-C, or once `suite_time` is over, only the cleanup of fixtures starts.
std::vector<Entry> run_tests(const std::vector<Test>& tests, const Settings& settings, Console& console);

}  // namespace program::suite
