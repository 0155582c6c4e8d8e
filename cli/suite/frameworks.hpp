#pragma once

// Splits a GoogleTest, Catch2 or doctest program into its tests.

#include "cli/suite/test.hpp"

namespace program::suite {

/// Returns one test for each that the program lists, given the filters among its own arguments. Each is a copy of
/// `whole` with the framework's name for it, and arguments that select it alone. The result is empty if the program
/// uses no known framework, or lists nothing. A program with no sign of a framework is not started.
std::vector<Test> tests_in(const Test& whole);

}  // namespace program::suite
