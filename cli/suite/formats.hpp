#pragma once

// The results of a suite for other programs and for a browser. docs/guides/test-suite.md describes them.

#include <span>

#include "cli/suite/test.hpp"

namespace program::suite {

std::string json_of(std::span<const Entry> entries);

/// `failing` are the outcomes that make the command fail. A CI server shows those as failures or errors.
std::string junit_of(const std::string& title, std::span<const Entry> entries, std::span<const Outcome> failing);

std::string page_of(const std::string& title, std::span<const Entry> entries);

}  // namespace program::suite
