#pragma once

// Decides the outcome of one test.

#include <eggshell/report.hpp>

#include "cli/suite/test.hpp"

namespace program::suite {

struct Settings {
  eggshell::options options;  ///< For each test's search. `corpus` has a directory for each test.
  unsigned jobs = 1;
  std::optional<std::chrono::nanoseconds> suite_time;
  std::string save_place;  ///< Absolute, since tests have working directories of their own.
  eggshell::report_style style;
  std::vector<std::string> run_command;  ///< How to call `eggshell run` from a test's directory.
  bool traps_atomics = true;
};

/// Searches a test, and passes its result to `publish`. A failure is published more than once, as its report improves,
/// so that it is not lost if the process is stopped. `scratch` is an empty directory.
///
/// It takes over the process's streams, directory and environment, so call it in a process of its own.
void judge(const Test& test, const Settings& settings, const std::string& scratch,
           const std::function<void(const TestResult&)>& publish);

}  // namespace program::suite
