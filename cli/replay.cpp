// `eggshell replay` runs a token's schedule again. The token's subject says which scenario and parameters to build.

#include <fmt/format.h>

#include <eggshell/corpus.hpp>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/json.hpp"
#include "cli/pages.hpp"

namespace program {

eggshell::status replay(const Invocation& invocation, Console& console) {
  // A token that was wrapped, and pasted with no quotes, arrives in pieces.
  const std::string token = eggshell::load(
      invocation.assignments.empty() ? invocation.target
                                     : fmt::format("{} {}", invocation.target, fmt::join(invocation.assignments, " ")));
  if (!invocation.command.empty()) {
    Invocation again = invocation;
    again.replayed = token;
    return run(again, console);
  }
  // A token may come from anywhere, so the program that it names is never executed. The user must give the command.
  if (const std::string subject = eggshell::subject_of(token); subject.starts_with("run ")) {
    throw catalogue::BadInput(
        fmt::format("the token is from the program '{}': eggshell run --replay TOKEN -- PROGRAM [ARGS]",
                    subject.substr(subject.find(' ') + 1)));
  }
  const auto subject = catalogue::Case::from_subject(eggshell::subject_of(token));
  if (!subject.test()) throw catalogue::BadInput(subject.scenario().name + " has nothing to run");
  const eggshell::replay_result outcome = eggshell::replay(subject.test(), token, {true, invocation.stop_at});
  eggshell::report_style style = console.style();
  style.max_steps = 0;
  if (invocation.format == Format::chrome) return print_trace(outcome, console);
  console.print(invocation.format == Format::json ? json_of(subject, outcome)
                                                  : title_lines(subject, style) + report(outcome, style));
  if (outcome.status == eggshell::status::violated) save_failures({&outcome.failure, 1}, invocation, console);
  write_report(invocation, console, [&] { return html_report(outcome, style_for(subject, style)); });
  return outcome.status;
}

}  // namespace program
