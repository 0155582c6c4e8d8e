#include <fmt/format.h>

#include <algorithm>
#include <eggshell/corpus.hpp>
#include <eggshell/detail/program.hpp>

#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {
namespace {

using eggshell::property;

/// A real thread has 8 MiB, and may ask for more. Pages that are not touched cost nothing.
constexpr std::size_t program_stack_size = std::size_t{64} << 20U;

eggshell::options options_for_program(const Invocation& invocation) {
  constexpr std::array defined{property::deadlock, property::assertion, property::livelock, property::crash};
  const catalogue::Request& request = invocation.request;
  if (request.options.search == eggshell::search::graph)
    throw catalogue::BadInput("the graph search needs declared state, which an unmodified program has none of");
  eggshell::options options = request.options;
  options.properties = {};
  const bool takes_all = request.properties.empty() || request.properties == std::vector<std::string>{"all"};
  for (const property which : takes_all ? std::span(defined) : std::span<const property>())
    options.properties.insert(which);
  for (const std::string& name : takes_all ? std::vector<std::string>{} : request.properties)
    options.properties.insert(catalogue::read_one_of(name, defined, "property"));
  options.timers = request.timers.value_or(options.timers);
  options.stack_size = program_stack_size;
  // A hang should be explained before the time is up.
  options.patience = std::min(invocation.patience,
                              std::chrono::ceil<std::chrono::milliseconds>(options.time.value_or(invocation.patience)));
  return options;
}

}  // namespace

eggshell::status run(const Invocation& invocation, Console& console) {
  const bool prints_json = invocation.format == Format::json;
  if (invocation.command.empty() || (!invocation.assignments.empty() && invocation.replayed.empty()))
    throw catalogue::BadInput("name the program after --, as in: eggshell run [options] -- ./a.out [ARGS]");
  const eggshell::detail::Program program{invocation.command, invocation.format != Format::text};
  std::vector<std::string> words;
  std::ranges::transform(program.command, std::back_inserter(words), eggshell::detail::shell_word);
  const std::string line = fmt::format("{}", fmt::join(words, " "));
  eggshell::report_style style = console.style();
  style.title = line;
  style.replay_command = console.program() + " run --replay ";
  style.replay_command_end = " -- " + line;
  Console::catch_interrupt();

  if (!invocation.replayed.empty()) {
    const std::string pasted = invocation.target.empty() && !invocation.assignments.empty()
                                   ? fmt::format("{} {}", invocation.replayed, fmt::join(invocation.assignments, " "))
                                   : invocation.replayed;
    const eggshell::replay_result outcome = replay_program(program, eggshell::load(pasted), {true, invocation.stop_at});
    if (invocation.format == Format::chrome) return print_trace(outcome, console);
    style.max_steps = 0;
    console.print(prints_json ? json_of(program.command, outcome) : report(outcome, style));
    write_report(invocation, [&] { return html_report(outcome, style); });
    return outcome.status;
  }

  if (invocation.stop_at) throw catalogue::BadInput("--stop-at is for a replay: give --replay too");
  eggshell::options options = options_for_program(invocation);
  options.on_progress = console.progress_of(line, options);
  const eggshell::result outcome = check_program(program, options);
  console.print(prints_json ? json_of(program.command, outcome) : report(outcome, style));
  save_failures(outcome, invocation);
  write_report(invocation, [&] { return html_report(outcome, style); });
  return outcome.status;
}

}  // namespace program
