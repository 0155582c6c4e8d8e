// Parses the command line, runs the command that it names, and turns an exception into an exit status.

#include <fmt/format.h>

#include <filesystem>

#include "cli/options.hpp"

namespace program {
namespace {

using namespace catalogue;

constexpr int bad_usage = 2;

struct Command {
  CLI::App* parser;
  eggshell::status (*run)(const Invocation&, Console&);
};

/// The table of commands. Parsing writes into `invocation`, which must outlive the parse.
std::vector<Command> add_commands(CLI::App& app, Invocation& invocation) {
  const auto add = [&](const char* name, const char* help, const char* target = nullptr,
                       const char* target_help = nullptr) {
    CLI::App* command = app.add_subcommand(name, help);
    if (target != nullptr) command->add_option(target, invocation.target, target_help)->required()->type_name("");
    command->add_flag_callback("--json", [&] { invocation.format = Format::json; }, "Print one JSON object");
    return command;
  };
  const auto searching = [&](CLI::App* command) {
    add_scenario_options(*command, invocation);
    return command;
  };
  const auto in_pieces = [&](CLI::App* command) {
    command->add_option("REST", invocation.assignments, "The rest of a token that was wrapped")->type_name("");
    add_report_option(*command, invocation);
    add_stop_option(*command, invocation);
    command
        ->add_option("--save", invocation.save_place, "Save the failure in this directory, or as this .eggshell file")
        ->type_name("PLACE");
    return command;
  };
  return {
      {with_suite_options(add("test", "Search each test of a suite: test -- PROGRAM [ARGS], or test --ctest DIR"),
                          invocation),
       test},
      {add("list", "Show the scenarios, with their parameters and properties"), list},
      {searching(add("check", "Search one scenario", "SCENARIO", "Such as dining/status")), check},
      {searching(add("table", "Search every scenario of a family, side by side", "FAMILY", "Such as dining, or all")),
       table},
      {with_simulation_options(add("simulate", "Compare dining allocators under a random load", "SCENARIO",
                                   "dining, or scenarios with commas between them"),
                               invocation),
       simulate},
      {with_export_options(
           add("export", "Print a file for another tool", "WHAT", "A scenario, a token, or a file that holds one"),
           invocation),
       export_file},
      {with_program_options(add("run", "Search a program that has never heard of eggshell: run -- PROGRAM [ARGS]"),
                            invocation),
       run},
      {with_files(add("merge", "Join the --json results of all the shards of a search or a table"), invocation), merge},
      {in_pieces(
           add("replay", "Run a failing schedule again, step by step", "TOKEN", "A token, or a file that holds one")),
       replay}};
}

/// The first word that is neither an option of `command` nor an option's value, or the first "--".
std::span<char*>::iterator end_of_options(const CLI::App& command, std::span<char*> arguments) {
  auto word = arguments.begin();
  while (word != arguments.end() && **word == '-' && *word != std::string_view("--")) {
    const CLI::Option* option = command.get_option_no_throw(*word++);
    if (option != nullptr && option->get_items_expected_max() != 0 && word != arguments.end()) ++word;
  }
  return word;
}

int run_command_line(std::span<char*> arguments) {
  CLI::App app("eggshell searches the schedules of concurrent C++ for deadlock, broken exclusion and starvation.",
               "eggshell");
  app.set_version_flag("--version", "eggshell " EGGSHELL_VERSION);
  app.footer("Exit status: 0 no violation, 1 a violation, 2 bad usage or input, 3 no verdict.");
  app.require_subcommand(1);
  Invocation invocation;
  const std::vector<Command> commands = add_commands(app, invocation);
  if (arguments.size() < 2) {
    fmt::print(stderr, "{}", app.help());
    return bad_usage;
  }
  // A misspelt command is caught here, because `read_name` suggests the nearest name and CLI11 would not.
  if (const std::string_view first = arguments[1]; !first.starts_with('-')) {
    std::vector<std::string> names;
    std::ranges::transform(commands, std::back_inserter(names),
                           [](const Command& command) { return command.parser->get_name(); });
    read_name(first, names, "command");
  }
  // What follows "--" is another program's, and must reach it untouched.
  const auto end_of_ours = std::ranges::find(arguments, std::string_view("--"));
  const bool takes_command =
      std::ranges::count(std::array<std::string_view, 3>{"run", "replay", "export"}, arguments[1]) != 0;
  if (takes_command && end_of_ours != arguments.end()) {
    invocation.command.assign(end_of_ours + 1, arguments.end());
    arguments = {arguments.begin(), end_of_ours};
  }
  if (arguments[1] == std::string_view("test")) {
    const auto end = end_of_options(*app.get_subcommand("test"), arguments.subspan(2));
    invocation.command.assign(end + (end != arguments.end() && *end == std::string_view("--") ? 1 : 0),
                              arguments.end());
    arguments = {arguments.begin(), end};
  }
  try {
    app.parse(static_cast<int>(arguments.size()), arguments.data());
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_usage;
  }
  Console console(arguments[0]);
  return static_cast<int>(std::ranges::find_if(commands, [](const Command& command) {
                            return command.parser->parsed();
                          })->run(invocation, console));
}

int print_error(const std::exception& error, int status) {
  std::cerr << "eggshell: " << error.what() << '\n';
  return status;
}

}  // namespace
}  // namespace program

int main(int count, char** arguments) {
  try {
    return program::run_command_line({arguments, static_cast<std::size_t>(count)});
  } catch (const std::invalid_argument& error) {
    return program::print_error(error, program::bad_usage);
  } catch (const std::filesystem::filesystem_error& error) {
    return program::print_error(error, program::bad_usage);
  } catch (const std::exception& error) {
    return program::print_error(error, static_cast<int>(eggshell::status::no_verdict));
  }
}
