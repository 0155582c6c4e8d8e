#pragma once

// Chooses the tests that one command runs.

#include <eggshell/options.hpp>

#include "cli/suite/test.hpp"

namespace program::suite {

struct Selection {
  /// Names with the wildcards * and ?. With no filter, every test is included.
  std::vector<std::string> filters;
  std::vector<std::string> exclusions;
  std::optional<eggshell::shard> shard;
};

/// Returns the selected tests, and those that set up and clean up their fixtures, in the order given. Their names are
/// made unique. Throws BadInput if the filters leave nothing, but a shard may be empty.
std::vector<Test> select_tests(std::vector<Test> all, const Selection& selection);

}  // namespace program::suite
