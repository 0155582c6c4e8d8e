// `eggshell check` searches one scenario.

#include "cli/arguments.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/json.hpp"
#include "cli/pages.hpp"

namespace program {

namespace {

std::string text_of(const Checked& checked, const eggshell::report_style& style) {
  const catalogue::Outcome& outcome = checked.outcome;
  std::string text = title_lines(checked.subject, style);
  if (outcome.was_searched) text += report(outcome, style) + (outcome.figures.empty() ? "" : "\n");
  text += figures_text(outcome);
  if (!outcome.was_searched) {
    for (const std::string& note : outcome.notes) text += note + '\n';
  }
  return text;
}

}  // namespace

eggshell::status check(const Invocation& invocation, Console& console) {
  // No scenario's name starts as a path does.
  if (invocation.target.starts_with('.') || invocation.target.starts_with('/'))
    reject_program(invocation.target, "scenario");
  const catalogue::Case subject(catalogue::scenario_named(invocation.target), invocation.assignments);
  catalogue::Request request = invocation.request;
  request.options.on_progress = console.progress_of(subject.subject(), request.options);
  Console::catch_interrupt();
  const Checked checked{subject, subject.check(request)};
  console.print(invocation.format == Format::json ? json_of(checked) : text_of(checked, console.style()));
  save_failures(failures_in(checked.outcome), invocation, console);
  write_report(invocation, console, [&] { return page_of(checked, console.style()); });
  return checked.outcome.status;
}

}  // namespace program
