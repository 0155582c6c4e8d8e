#pragma once

// The `eggshell` program. It searches the scenarios of the catalogue (properties/catalogue) and unmodified programs,
// and prints the results as text, JSON or HTML. Read main.cpp first: it parses the arguments into an `Invocation`, and
// calls one of the commands below, each of which has a file of its own.
//
// A command prints its result through the `Console`, and returns the program's exit status. Progress and remarks go to
// standard error, so that standard output can be parsed. A command throws std::invalid_argument for bad input.
//
// To add a command, declare it here and add a row to `add_commands` in main.cpp.

#include <eggshell/detail/input.hpp>

#include "cli/console.hpp"
#include "cli/suite/test.hpp"
#include "properties/catalogue/catalogue.hpp"

namespace program {

enum class Format : std::uint8_t { text, json, csv, chrome };

/// The options that only `test` has.
struct SuiteOptions {
  std::string build_directory;
  std::vector<std::string> filters;
  std::vector<std::string> exclusions;
  std::optional<std::chrono::nanoseconds> time;
  std::string junit_file;
  std::vector<suite::Outcome> failing = {suite::Outcome::failed};
};

/// The parsed command line. Each command reads only the members that its own options set.
struct Invocation {
  std::string target;  ///< A scenario, a family, a token or a file.
  /// The remaining positional arguments. They are usually key=value pairs, but are file names for `merge`, and the rest
  /// of a wrapped token for a replay.
  std::vector<std::string> assignments;
  catalogue::Request request;
  Format format = Format::text;
  std::string save_place;
  std::string report_file;
  std::string export_format;
  std::optional<std::size_t> stop_at;
  SuiteOptions suite;
  /// For `run`: the program and its arguments, and the token or file to replay.
  std::vector<std::string> command;
  std::string replayed;
  std::vector<std::uint8_t> ok_statuses = {0};
  bool same_output = false;
  std::vector<std::string> pass_patterns;
  std::vector<std::string> fail_patterns;
  std::chrono::milliseconds patience = std::chrono::seconds(5);
  bool traps_atomics = true;
};

/// The options of a search of an unmodified program. Throws BadInput if they do not fit together.
eggshell::options options_for_program(const Invocation& invocation);

/// Prints a replay in Chrome's trace format, for `export`. Throws std::runtime_error if the replay did not reproduce
/// its failure.
eggshell::status print_trace(const eggshell::replay_result& outcome, Console& console);

eggshell::status list(const Invocation& invocation, Console& console);
eggshell::status check(const Invocation& invocation, Console& console);
eggshell::status table(const Invocation& invocation, Console& console);
eggshell::status simulate(const Invocation& invocation, Console& console);
eggshell::status export_file(const Invocation& invocation, Console& console);
eggshell::status merge(const Invocation& invocation, Console& console);
eggshell::status run(const Invocation& invocation, Console& console);
eggshell::status test(const Invocation& invocation, Console& console);
eggshell::status replay(const Invocation& invocation, Console& console);

}  // namespace program
