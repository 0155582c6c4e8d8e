// `eggshell run` searches or replays an unmodified program. The library starts the program; this file only translates
// the options and prints the result.

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/corpus.hpp>
#include <eggshell/detail/program.hpp>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/json.hpp"

namespace program {
namespace {

using eggshell::property;

/// A real thread has 8 MiB, and may ask for more. Pages that are not touched cost nothing.
constexpr std::size_t program_stack_size = std::size_t{64} << 20U;

/// A report's trace loses more of its middle until the report is no longer than this.
constexpr std::ptrdiff_t most_report_lines = 200;

eggshell::property_set properties_named(const std::vector<std::string>& names) {
  constexpr std::array defined{property::deadlock,  property::assertion,  property::livelock,
                               property::crash,     property::starvation, property::strong_starvation,
                               property::overtakes, property::race,       property::misuse};
  eggshell::property_set named;
  for (const std::string& name : names) named.insert(catalogue::read_one_of(name, defined, "property"));
  return named;
}

/// Sets the properties from the names in --properties. Throws BadInput for a bound or a property that the other options
/// do not support.
void select_properties(const std::vector<std::string>& names, eggshell::options& options) {
  const bool takes_all = names.empty() || names == std::vector<std::string>{"all"};
  options.properties =
      takes_all ? eggshell::property_set{property::deadlock, property::assertion, property::livelock, property::crash}
                : properties_named(names);
  options.starvation_search =
      options.properties & eggshell::property_set{property::starvation, property::strong_starvation};
  if (takes_all && !options.requests.empty()) options.starvation_search = {property::strong_starvation};
  // A call that is caught in a deadlock never returns either, so looking for starvation includes looking for deadlock.
  if (!options.starvation_search.empty() || !options.requests.empty()) options.properties.insert(property::deadlock);

  if (options.max_wait)
    throw catalogue::BadInput("--bound wait needs declared state; for a program, use --bound overtakes=K");
  if (options.max_overtakes && options.requests.empty())
    throw catalogue::BadInput("--bound overtakes counts the calls of a function: name it with --request FUNCTION");
  if (options.properties.contains(property::overtakes) && !options.max_overtakes)
    throw catalogue::BadInput("the property overtakes needs --request FUNCTION and --bound overtakes=K");
}

/// The options that decide what a failure is, and that no token holds. Each has a space before it.
std::string options_for_replay(const eggshell::detail::Program& program) {
  const bool has_statuses = program.ok_statuses != eggshell::detail::Program{}.ok_statuses;
  std::string patterns;
  for (const std::string& each : program.pass_patterns)
    patterns += " --pass-output " + eggshell::detail::shell_word(each);
  for (const std::string& each : program.fail_patterns)
    patterns += " --fail-output " + eggshell::detail::shell_word(each);
  return (has_statuses ? fmt::format(" --ok-status {}", fmt::join(program.ok_statuses, ",")) : "") +
         (program.same_output ? " --same-output" : "") + patterns;
}

std::string short_report(const eggshell::result& outcome, eggshell::report_style style) {
  constexpr std::size_t fewest_steps = 12;
  std::string text = report(outcome, style);
  while (std::ranges::count(text, '\n') > most_report_lines && style.max_steps > fewest_steps) {
    style.max_steps = style.max_steps * 3 / 4;
    text = report(outcome, style);
  }
  return text;
}

}  // namespace

eggshell::options options_for_program(const Invocation& invocation) {
  const catalogue::Request& request = invocation.request;
  if (request.options.search == eggshell::search::graph)
    throw catalogue::BadInput(
        "the graph search needs declared state, which an unmodified program has none of: use --search dpor, or leave "
        "--search out");
  eggshell::options options = request.options;
  select_properties(request.properties, options);
  options.timers = request.timers.value_or(options.timers);
  options.stack_size = program_stack_size;
  // The patience is capped at the time budget, so that a hang is explained before the time is up.
  options.patience = std::min(invocation.patience,
                              std::chrono::ceil<std::chrono::milliseconds>(options.time.value_or(invocation.patience)));
  return options;
}

eggshell::status run(const Invocation& invocation, Console& console) {
  const bool prints_json = invocation.format == Format::json;
  if (invocation.command.empty() || (!invocation.assignments.empty() && invocation.replayed.empty()))
    throw catalogue::BadInput("name the program, as in: eggshell run [OPTIONS] ./a.out [ARGS]");
  const eggshell::detail::Program program{
      invocation.command,       invocation.format != Format::text, invocation.ok_statuses,  invocation.same_output,
      invocation.traps_atomics, invocation.pass_patterns,          invocation.fail_patterns};
  std::vector<std::string> words;
  std::ranges::transform(program.command, std::back_inserter(words), eggshell::detail::shell_word);
  const std::string line = fmt::format("{}", fmt::join(words, " "));
  eggshell::report_style style = console.style();
  style.title = line;
  style.replay_command = console.program() + " run --replay ";
  style.replay_command_end = options_for_replay(program) + " -- " + line;
  Console::catch_interrupt();

  if (!invocation.replayed.empty()) {
    const std::string pasted = invocation.target.empty() && !invocation.assignments.empty()
                                   ? fmt::format("{} {}", invocation.replayed, fmt::join(invocation.assignments, " "))
                                   : invocation.replayed;
    const eggshell::replay_result outcome = replay_program(program, eggshell::load(pasted), {true, invocation.stop_at});
    if (invocation.format == Format::chrome) return print_trace(outcome, console);
    style.max_steps = 0;
    console.print(prints_json ? json_of(program.command, outcome) : report(outcome, style));
    if (outcome.status == eggshell::status::violated) save_failures({&outcome.failure, 1}, invocation, console);
    write_report(invocation, console, [&] { return html_report(outcome, style); });
    return outcome.status;
  }

  if (invocation.stop_at) throw catalogue::BadInput("--stop-at is for a replay: give --replay too");
  eggshell::options options = options_for_program(invocation);
  options.on_progress = console.progress_of(line, options);
  const eggshell::result outcome = check_program(program, options);
  console.print(prints_json ? json_of(program.command, outcome) : short_report(outcome, style));
  save_failures(failures_in(outcome), invocation, console);
  write_report(invocation, console, [&] { return html_report(outcome, style); });
  return outcome.status;
}

}  // namespace program
