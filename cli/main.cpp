// Parses the command line, runs the command that it names, and turns an exception into an exit status.

#include <fmt/format.h>

#include <filesystem>

#include "cli/arguments.hpp"
#include "cli/options.hpp"

namespace program {
namespace {

using namespace catalogue;

struct Command {
  CLI::App* parser;
  eggshell::status (*run)(const Invocation&, Console&);
  std::string_view example;  ///< Arguments that it accepts, to show after a mistake.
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
      {with_suite_options(add("test", "Search each test of a suite: test PROGRAM [ARGS], or test --ctest DIR"),
                          invocation),
       test, "--runs 1000 ./unit_tests"},
      {add("list", "Show the scenarios, with their parameters and properties"), list, "--json"},
      {searching(add("check", "Search one scenario", "SCENARIO", "Such as dining/status")), check, "dining/status n=3"},
      {searching(add("table", "Search every scenario of a family, side by side", "FAMILY", "Such as dining, or all")),
       table, "dining n=3"},
      {with_simulation_options(add("simulate", "Compare dining allocators under a random load", "SCENARIO",
                                   "dining, or scenarios with commas between them"),
                               invocation),
       simulate, "dining --runs 10"},
      {with_export_options(
           add("export", "Print a file for another tool", "WHAT", "A scenario, a token, or a file that holds one"),
           invocation),
       export_file, "dining/status n=2 --as dot"},
      {with_program_options(add("run", "Search a program that has never heard of eggshell: run PROGRAM [ARGS]"),
                            invocation),
       run, "--runs 1000 ./a.out"},
      {with_files(add("merge", "Join the --json results of all the shards of a search or a table"), invocation), merge,
       "shard1.json shard2.json"},
      {in_pieces(
           add("replay", "Run a failing schedule again, step by step", "TOKEN", "A token, or a file that holds one")),
       replay, "bug.eggshell"}};
}

const Command& command_named(const std::string& word, std::span<const Command> commands) {
  std::vector<std::string> names;
  std::ranges::transform(commands, std::back_inserter(names),
                         [](const Command& command) { return command.parser->get_name(); });
  if (word.starts_with('-'))
    throw BadInput(
        fmt::format("the command comes before {}, as in: eggshell run [OPTIONS] ./a.out. The commands are {}", word,
                    fmt::join(names, ", ")));
  if (std::ranges::count(names, word) == 0) reject_program(word, "command");
  return commands[read_name(word, names, "command")];
}

/// Parses `ours`, the arguments of `command`. Returns false if they only ask for help, which is then printed.
bool parse_arguments(CLI::App& app, const Command& command, const std::vector<std::string>& ours, Console& console) {
  const std::string& name = command.parser->get_name();
  std::vector<std::string> reversed(ours.rbegin(), ours.rend());
  reversed.push_back(name);
  try {
    app.parse(reversed);
    return true;
  } catch (const CLI::CallForHelp&) {
    console.print(app.help());
    return false;
  } catch (const CLI::ParseError& error) {
    throw BadInput(fmt::format("{0}\nFor example: eggshell {1} {2}\nFor all the options: eggshell {1} --help",
                               usage_fault(*command.parser, ours, error.what()), name, command.example));
  }
}

eggshell::status run_command_line(std::vector<std::string> words, Console& console) {
  CLI::App app("eggshell searches the schedules of concurrent C++ for deadlock, broken exclusion and starvation.",
               "eggshell");
  app.set_version_flag("--version", "eggshell " EGGSHELL_VERSION);
  app.footer("Exit status: 0 no violation, 1 a violation, 2 bad usage or input or a failed write, 3 no verdict.");
  app.require_subcommand(1);
  Invocation invocation;
  const std::vector<Command> commands = add_commands(app, invocation);
  if (words.empty()) throw BadInput("name a command, as in: eggshell run ./a.out\n\n" + app.help());
  const bool wants_help = words.front() == "help" || words.front() == "--help" || words.front() == "-h";
  if (wants_help && words.size() > 1 && !words[1].starts_with('-')) {
    words = {words[1], "--help"};
  } else if (wants_help || words.front() == "--version" || words.front() == "version") {
    console.print(wants_help ? app.help() : app.version() + '\n');
    return eggshell::status::passed;
  }
  const Command& command = command_named(words.front(), commands);
  words.erase(words.begin());
  const DividedArguments divided = divide_arguments(*command.parser, words);
  if (!parse_arguments(app, command, divided.ours, console)) return eggshell::status::passed;
  console.log(remark_on_late_option(*command.parser, words, divided));
  invocation.command = divided.command;
  return command.run(invocation, console);
}

int print_error(const std::exception& error, int status) {
  std::cerr << "eggshell: " << error.what() << '\n';
  return status;
}

}  // namespace
}  // namespace program

int main(int count, char** arguments) {
  try {
    const std::span words(arguments, static_cast<std::size_t>(count));
    program::Console console(words.front());
    return console.exit_status(program::run_command_line({words.begin() + 1, words.end()}, console));
  } catch (const std::invalid_argument& error) {
    return program::print_error(error, program::error_status);
  } catch (const std::filesystem::filesystem_error& error) {
    return program::print_error(error, program::error_status);
  } catch (const std::exception& error) {
    return program::print_error(error, static_cast<int>(eggshell::status::no_verdict));
  }
}
