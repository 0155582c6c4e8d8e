#pragma once

// The results of a suite as text, and the grouping that the other formats share.

#include <span>

#include "cli/suite/test.hpp"

namespace program::suite {

/// Tests with the same outcome and the same cause. It is never empty.
using Group = std::vector<const Entry*>;

/// The groups of the tests with this outcome, in the order of their first tests.
std::vector<Group> groups_of(std::span<const Entry> entries, Outcome outcome);

std::size_t count_of(std::span<const Entry> entries, Outcome outcome);

/// Such as "4 tests: 1 clean, 1 failed, 2 skipped."
std::string totals_of(std::span<const Entry> entries);

/// The report on one test that has a finding: `trace`, the test's output and the command that replays it.
std::string report_on(const TestResult& result, const std::string& trace);

std::string summary_of(std::span<const Entry> entries);

}  // namespace program::suite
