#pragma once

// Applies an `Expectation`, both to a native run and to the runs of a search.

#include <eggshell/detail/program.hpp>

#include "cli/suite/process.hpp"

namespace program::suite {

enum class Ending : std::uint8_t { passed, failed, skipped };

/// What ctest would make of a native run. Throws BadInput for a malformed regular expression.
Ending ending_of(const NativeRun& run, const Expectation& expected);

/// For a run that has failed, such as "exits with status 1".
std::string why_failed(const NativeRun& run, const Expectation& expected);

/// The program to search, with the endings that are no failure.
eggshell::detail::Program program_for(const Test& test);

/// The options that make `eggshell run` judge a run as `program_for` does.
std::vector<std::string> replay_options_for(const Test& test);

/// The same program, but a run in which the test skips itself fails. Empty if the test has no way to do that.
std::optional<eggshell::detail::Program> program_failing_on_skip(const Test& test);

/// False if WILL_FAIL inverts a regular expression. Only a native run checks that.
bool is_checked_in_runs(const Expectation& expected);

}  // namespace program::suite
