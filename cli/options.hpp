#pragma once

// The options of each command. Those that return a command return the one that they are given.

#include <CLI/CLI.hpp>

#include "cli/commands.hpp"

namespace program {

void add_report_option(CLI::App& command, Invocation& invocation);
void add_stop_option(CLI::App& command, Invocation& invocation);
void add_scenario_options(CLI::App& command, Invocation& invocation);
CLI::App* with_program_options(CLI::App* command, Invocation& invocation);
CLI::App* with_simulation_options(CLI::App* command, Invocation& invocation);
CLI::App* with_export_options(CLI::App* command, Invocation& invocation);
CLI::App* with_files(CLI::App* command, Invocation& invocation);

}  // namespace program
