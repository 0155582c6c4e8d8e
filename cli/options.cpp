// The options of each command. Values are read with eggshell's own parsers, whose messages name the option and the
// cause.

#include "cli/options.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cli/shards.hpp"

namespace program {
namespace {

using namespace catalogue;

constexpr std::uint64_t any_number = std::numeric_limits<std::uint64_t>::max();

/// A limit on real time, for which a number with no unit is in seconds.
std::chrono::nanoseconds read_time_limit(const std::string& text, std::string_view option) {
  const bool is_bare = !text.empty() && text.find_first_not_of("0123456789.") == std::string::npos;
  return read_duration(is_bare ? text + 's' : text, option);
}

eggshell::timer_rule read_timer_rule(const std::string& text) {
  if (text == "when-idle") return eggshell::timer_rule::when_idle();
  if (text == "any-time") return eggshell::timer_rule::any_time();
  return {read_duration(text, "--timers, unless it is when-idle or any-time,")};
}

eggshell::shard read_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw BadInput(fmt::format("--shard must be like 1/4, not '{}'", text));
  const std::uint64_t count = read_number(text.substr(slash + 1), {1, most_shards}, "the K of --shard I/K");
  return {static_cast<unsigned>(read_number(text.substr(0, slash), {0, count}, "the I of --shard I/K")),
          static_cast<unsigned>(count)};
}

eggshell::race_policy read_race_policy(const std::string& text) {
  if (text == "fail") return eggshell::race_policy::fail;
  if (text == "warn") return eggshell::race_policy::warn;
  if (text == "off") return eggshell::race_policy::off;
  throw BadInput(fmt::format("--races must be fail, warn or off, not '{}'", text));
}

std::vector<std::uint8_t> read_statuses(const std::string& text) {
  std::vector<std::uint8_t> statuses;
  for (const std::string& each : split(text, ',')) {
    const std::size_t dash = each.find('-', 1);
    const std::uint64_t first = read_number(each.substr(0, dash), {0, 255}, "a status of --ok-status");
    const std::uint64_t last = dash == std::string::npos ? first
                                                         : read_number(each.substr(dash + 1), {first, 255},
                                                                       "the end of a range of --ok-status");
    for (std::uint64_t status = first; status <= last; ++status) statuses.push_back(static_cast<std::uint8_t>(status));
  }
  if (statuses.empty()) throw BadInput("--ok-status names no status: give a list such as 0,1 or 0-9");
  return statuses;
}

eggshell::memory_model read_memory_model(const std::string& text) {
  if (text == "rc11") return eggshell::memory_model::rc11;
  if (text == "sc") return eggshell::memory_model::sc;
  throw BadInput(fmt::format("--memory-model must be rc11 or sc, not '{}'", text));
}

bool read_symmetry(const std::string& text) {
  if (text != "on" && text != "off") throw BadInput(fmt::format("--symmetry must be on or off, not '{}'", text));
  return text == "on";
}

eggshell::eager_steps read_eager_steps(const std::string& text) {
  if (text == "auto") return eggshell::eager_steps::automatic;
  if (text == "on") return eggshell::eager_steps::on;
  if (text == "off") return eggshell::eager_steps::off;
  throw BadInput(fmt::format("--eager-steps must be auto, on or off, not '{}'", text));
}

void read_bounds(const std::string& text, eggshell::options& options) {
  for (const std::string& bound : split(text, ',')) {
    const auto [name, value] = read_assignment(bound);
    const auto which =
        read_one_of(name, std::array{eggshell::property::overtakes, eggshell::property::wait}, "measure");
    (which == eggshell::property::wait ? options.max_wait : options.max_overtakes) =
        read_number(value, {0, 10'000}, "a bound");
  }
}

}  // namespace

void add_report_option(CLI::App& command, Invocation& invocation) {
  command
      .add_option_function<std::string>(
          "--report",
          [&](const std::string& text) {
            if (text.empty() || std::filesystem::is_directory(text))
              throw BadInput(fmt::format("--report must name a file, such as report.html, not '{}'", text));
            invocation.report_file = text;
          },
          "Also write a page that needs no network")
      ->type_name("FILE.html");
}

void add_stop_option(CLI::App& command, Invocation& invocation) {
  command
      .add_option_function<std::string>(
          "--stop-at",
          [&](const std::string& text) { invocation.stop_at = read_number(text, {1, any_number}, "--stop-at"); },
          "In a replay, print each task's backtrace before this step, and stop there under gdb")
      ->type_name("STEP");
}

/// The options that `check`, `table` and `run` share.
static void add_search_options(CLI::App& command, Invocation& invocation) {
  using Text = const std::string&;
  Request& request = invocation.request;
  eggshell::options& options = request.options;
  const auto add = [&](const char* name, const char* value, const std::string& help,
                       const std::function<void(Text)>& read) {
    command.add_option_function(name, read, help)->type_name(value);
  };
  std::vector<std::string_view> searches;
  std::ranges::transform(eggshell::all_searches(), std::back_inserter(searches),
                         [](eggshell::search each) { return to_string(each); });

  add("--search", "NAME", fmt::format("{} (default: auto)", fmt::join(searches, ", ")),
      [&](Text text) { options.search = read_one_of(text, eggshell::all_searches(), "search"); });
  add("--seed", "S", "The seed of a sampling search (default: 1)",
      [&](Text text) { options.seed = read_number(text, {0, any_number}, "--seed"); });
  add("--runs", "N", "Stop after this many runs",
      [&](Text text) { options.runs = read_number(text, {1, any_number}, "--runs"); });
  add("--time", "30s", "Stop after this long", [&](Text text) { options.time = read_time_limit(text, "--time"); });
  add("--memory", "4G", "Stop at this much memory (default: 3/4 of what is free)",
      [&](Text text) { options.memory = read_bytes(text, "--memory"); });
  add("--jobs", "J", "Worker processes (default: 1)",
      [&](Text text) { options.jobs = static_cast<unsigned>(read_number(text, {1, 1024}, "--jobs")); });
  add("--shard", "I/K", "Do part I of K, counted from 0 or from 1; `eggshell merge` joins the results",
      [&](Text text) { options.shard = read_shard(text); });
  add("--checkpoint", "FILE", "Keep the search's place in this file, and go on from there if it exists",
      [&](Text text) { options.checkpoint = text; });
  add("--properties", "a,b",
      "The properties to judge; races, assertions and crashes always are (default: all that need no option of their "
      "own)",
      [&](Text text) {
        request.properties = split(text, ',');
        if (request.properties.empty())
          throw BadInput("--properties names no property: give a list such as deadlock,assertion");
      });
  add("--timers", "RULE", "when-idle, any-time, or a duration below which timers are any-time (default: 1s)",
      [&](Text text) { request.timers = read_timer_rule(text); });
  add("--memory-model", "rc11|sc", "Whether a load may see an older store, as weak orders allow (default: rc11)",
      [&](Text text) { options.memory_model = read_memory_model(text); });
  add("--shrink-runs", "N", "Runs to spend on simplifying a failure; 0 turns it off (default: 5000)",
      [&](Text text) { options.shrink_runs = read_number(text, {0, any_number}, "--shrink-runs"); });
  add("--save", "PLACE", "Save each failure in this directory, or as this .eggshell file", [&](Text text) {
    if (text.empty()) throw BadInput("--save must name a directory, or a file such as bug.eggshell");
    invocation.save_place = text;
  });
  add("--corpus", "DIR", "Run the schedules saved here before any search", [&](Text text) {
    if (!std::filesystem::is_directory(text))
      throw BadInput(fmt::format("--corpus must be a directory, not '{}'", text));
    options.corpus = text;
  });
  add_report_option(command, invocation);
  command.add_flag("--keep-going", options.keep_going, "Judge every property (default: stop at the first violation)");
}

void add_scenario_options(CLI::App& command, Invocation& invocation) {
  command.add_option("key=value", invocation.assignments, "Parameters; `eggshell list` shows them")->type_name("");
  add_search_options(command, invocation);
  command
      .add_option_function<std::string>(
          "--bound", [&](const std::string& text) { read_bounds(text, invocation.request.options); },
          "Fail if wait or overtakes can exceed this; join two with a comma")
      ->type_name("wait=4");
  eggshell::options& options = invocation.request.options;
  command
      .add_option_function<std::string>(
          "--symmetry", [&](const std::string& text) { options.uses_symmetry = read_symmetry(text); },
          "Whether the graph search uses the scenario's symmetry (default: on)")
      ->type_name("on|off");
  command
      .add_option_function<std::string>(
          "--eager-steps", [&](const std::string& text) { options.eager_steps = read_eager_steps(text); },
          "Whether it explores an independent step alone (default: auto, in a large graph)")
      ->type_name("auto|on|off");
}

CLI::App* with_program_options(CLI::App* command, Invocation& invocation) {
  command->add_option("PROGRAM", invocation.assignments, "The program. All that follows it is its own arguments")
      ->type_name("");
  add_search_options(*command, invocation);
  add_stop_option(*command, invocation);
  eggshell::options& options = invocation.request.options;
  command->add_flag("--endless", options.endless,
                    "The program is meant to run for ever: make many runs of bounded length");
  command
      ->add_option("--request", options.requests,
                   "A function whose calls must return; looks for starvation, implies --endless, and may be repeated")
      ->allow_extra_args(false)
      ->type_name("FUNCTION");
  command
      ->add_option_function<std::string>(
          "--bound", [&](const std::string& text) { read_bounds(text, options); },
          "Fail if more than K later calls can overtake a call of a --request function")
      ->type_name("overtakes=K");
  command
      ->add_option_function<std::string>(
          "--races", [&](const std::string& text) { options.races = read_race_policy(text); },
          "What a data race does in a program built with -fsanitize=thread (default: fail)")
      ->type_name("fail|warn|off");
  command
      ->add_option_function<std::string>(
          "--ok-status", [&](const std::string& text) { invocation.ok_statuses = read_statuses(text); },
          "The exit statuses, or ranges such as 1-9, that are no failure (default: 0)")
      ->type_name("0,1");
  command->add_option("--pass-output", invocation.pass_patterns, "Fail unless the output matches; may be repeated")
      ->allow_extra_args(false)
      ->type_name("REGEX");
  command->add_option("--fail-output", invocation.fail_patterns, "Fail if the output matches; may be repeated")
      ->allow_extra_args(false)
      ->type_name("REGEX");
  command->add_flag("--same-output", invocation.same_output, "Fail if two schedules give different standard output");
  command
      ->add_option_function<std::string>(
          "--atomics",
          [&](const std::string& text) {
            if (text != "on" && text != "off")
              throw BadInput(fmt::format("--atomics must be on or off, not '{}'", text));
            invocation.traps_atomics = text == "on";
          },
          "Whether atomic instructions are scheduling points in a program that was not rebuilt (default: on)")
      ->type_name("on|off");
  command->add_option("--replay", invocation.replayed, "Run this failing schedule again: a token, or a file")
      ->type_name("TOKEN");
  command
      ->add_option_function<std::string>(
          "--patience",
          [&](const std::string& text) {
            invocation.patience = std::chrono::ceil<std::chrono::milliseconds>(read_time_limit(text, "--patience"));
          },
          "How long a thread may run with no call that can be seen (default: 5s)")
      ->type_name("5s");
  return command;
}

CLI::App* with_suite_options(CLI::App* command, Invocation& invocation) {
  using Text = const std::string&;
  constexpr std::uint64_t suite_shrink_runs = 1000;
  SuiteOptions& given = invocation.suite;
  command->add_option("--ctest", given.build_directory, "Every test of a CMake build; what follows -- goes to ctest")
      ->type_name("DIR");
  command
      ->add_option("--filter", given.filters,
                   "Only the tests whose names match; * and ? are wildcards; may be repeated")
      ->allow_extra_args(false)
      ->type_name("PATTERN");
  command->add_option("--exclude", given.exclusions, "Leave out the tests whose names match; may be repeated")
      ->allow_extra_args(false)
      ->type_name("PATTERN");
  const auto add = [&](const char* name, const char* value, const char* help, const std::function<void(Text)>& read) {
    command->add_option_function(name, read, help)->type_name(value);
  };
  add("--fail-on", "timing,no-verdict", "Outcomes that give status 1, as failed does", [&](Text text) {
    for (const std::string& name : split(text, ','))
      given.failing.push_back(read_one_of(
          name, std::array{suite::Outcome::failed, suite::Outcome::timing, suite::Outcome::no_verdict}, "outcome"));
  });
  add("--suite-time", "10m", "Share this much time among all the tests",
      [&](Text text) { given.time = read_time_limit(text, "--suite-time"); });
  add("--junit", "FILE", "Also write JUnit XML", [&](Text text) {
    if (text.empty() || std::filesystem::is_directory(text))
      throw BadInput(fmt::format("--junit must name a file, such as junit.xml, not '{}'", text));
    given.junit_file = text;
  });

  // The rest are those of `run`, where they make sense for many tests.
  with_program_options(command, invocation);
  const std::map<std::string, std::string> shared{
      {"--runs", "Runs for each test (default: 1000, unless --time is given)"},
      {"--time", "Time for each test's search (default: 20s)"},
      {"--jobs", "Tests to search at once (default: 1)"},
      {"--shard", "Do every K-th test, from the I-th"},
      {"--shrink-runs", "Runs to spend on simplifying a failure; 0 turns it off (default: 1000)"},
      {"--save", "Save each failure in this directory"},
      {"--search", "auto, or a sampler (default: auto)"},
      {"--memory", "Stop a test's search at this much memory"}};
  const std::set<std::string> unchanged{
      "--help",   "--json",   "--ctest",  "--filter", "--exclude",  "--fail-on", "--suite-time",   "--junit",  "--seed",
      "--timers", "--corpus", "--report", "--races",  "--patience", "PROGRAM",   "--memory-model", "--atomics"};
  for (CLI::Option* option : command->get_options()) {
    if (shared.contains(option->get_name())) {
      option->description(shared.at(option->get_name()));
    } else if (!unchanged.contains(option->get_name())) {
      command->remove_option(option);
    }
  }
  command->get_option("--save")->type_name("DIR");
  command->footer(
      "Exit status: 0 no test failed, 1 a test failed or had an outcome in --fail-on, 2 bad usage, 3 interrupted.");
  command->preparse_callback(
      [&](std::size_t /*count*/) { invocation.request.options.shrink_runs = suite_shrink_runs; });
  return command;
}

CLI::App* with_simulation_options(CLI::App* command, Invocation& invocation) {
  eggshell::options& options = invocation.request.options;
  command->add_option("key=value", invocation.assignments, "The scenario's keys, and think, meal, deadline and meals")
      ->type_name("");
  command
      ->add_option_function<std::string>(
          "--seed", [&](const std::string& text) { options.seed = read_number(text, {0, any_number}, "--seed"); },
          "The seed (default: 1)")
      ->type_name("S");
  command
      ->add_option_function<std::string>(
          "--runs", [&](const std::string& text) { options.runs = read_number(text, {2, 100'000}, "--runs"); },
          "Independent runs, from which the intervals come (default: 10)")
      ->type_name("N");
  add_report_option(*command, invocation);
  command->add_flag_callback("--csv", [&] { invocation.format = Format::csv; }, "Print CSV")->excludes("--json");
  return command;
}

CLI::App* with_export_options(CLI::App* command, Invocation& invocation) {
  command->remove_option(command->get_option("--json"));
  command->add_option("key=value", invocation.assignments, "Parameters; `eggshell list` shows them")->type_name("");
  command
      ->add_option("--as", invocation.export_format,
                   "chrome, for a token; dot, for a state graph or dining/net; pnml, for dining/net")
      ->required()
      ->type_name("FORMAT");
  return command;
}

CLI::App* with_files(CLI::App* command, Invocation& invocation) {
  command->add_option("FILE", invocation.assignments, "What each shard printed with --json")->required()->type_name("");
  return command;
}

}  // namespace program
