#pragma once

// Declares each command's options to CLI11. The options keep a reference to `invocation`, and write into it during the
// parse. The `with_` functions return the command that they are given, so that they can be used in an expression.

#include <CLI/CLI.hpp>

#include "cli/commands.hpp"

namespace program {

void add_report_option(CLI::App& command, Invocation& invocation);
void add_stop_option(CLI::App& command, Invocation& invocation);
void add_scenario_options(CLI::App& command, Invocation& invocation);
CLI::App* with_program_options(CLI::App* command, Invocation& invocation);
CLI::App* with_suite_options(CLI::App* command, Invocation& invocation);
CLI::App* with_simulation_options(CLI::App* command, Invocation& invocation);
CLI::App* with_export_options(CLI::App* command, Invocation& invocation);
CLI::App* with_files(CLI::App* command, Invocation& invocation);

}  // namespace program
