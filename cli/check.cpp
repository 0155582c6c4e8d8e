// `eggshell check` searches one scenario. The handling of --save and --report, which other commands share, is here too.

#include <fmt/format.h>

#include <eggshell/corpus.hpp>
#include <eggshell/detail/html.hpp>

#include "cli/commands.hpp"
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

void save_failures(const eggshell::result& outcome, const Invocation& invocation) {
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.failure && !invocation.save_place.empty())
      fmt::print(stderr, "Saved as {}\n", eggshell::save(*given.failure, invocation.save_place));
  }
}

void write_report(const Invocation& invocation, const std::function<std::string()>& page) {
  if (invocation.report_file.empty()) return;
  eggshell::detail::html::write_page(invocation.report_file, page());
  fmt::print(stderr, "The report is in {}\n", invocation.report_file);
}

eggshell::status check(const Invocation& invocation, Console& console) {
  const catalogue::Case subject(catalogue::scenario_named(invocation.target), invocation.assignments);
  catalogue::Request request = invocation.request;
  request.options.on_progress = console.progress_of(subject.subject(), request.options);
  Console::catch_interrupt();
  const Checked checked{subject, subject.check(request)};
  console.print(invocation.format == Format::json ? json_of(checked) : text_of(checked, console.style()));
  save_failures(checked.outcome, invocation);
  write_report(invocation, [&] { return page_of(checked, console.style()); });
  return checked.outcome.status;
}

}  // namespace program
