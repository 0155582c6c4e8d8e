#pragma once

#include "cli/suite/test.hpp"

namespace program::suite {

/// Asks ctest for the tests of a build directory. `arguments` are ctest's, such as "-L unit". A test that runs a whole
/// GoogleTest, Catch2 or doctest program becomes one test for each of the program's. Throws BadInput.
std::vector<Test> tests_of_build(const std::string& directory, const std::vector<std::string>& arguments);

}  // namespace program::suite
