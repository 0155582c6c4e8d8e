#include <fmt/format.h>

#include "properties/catalogue/plan.hpp"
#include "properties/program/cells.hpp"
#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {
namespace {

using catalogue::Case;

std::string notes_on(std::span<const Checked> rows, const catalogue::Plan& plan) {
  std::vector<std::string> assumes;
  std::string notes;
  for (const auto& [subject, outcome] : rows) {
    if (!outcome.problem.empty()) notes += fmt::format("{}: {}.\n", row_name(subject), outcome.problem);
    for (const std::string& assumption : outcome.assumes) {
      if (std::ranges::count(assumes, assumption) == 0) assumes.push_back(assumption);
    }
  }
  for (const std::string& reason : plan.left_out) notes += fmt::format("Left out: {}.\n", reason);
  const std::string assumed =
      assumes.empty() ? "" : fmt::format(" Clean verdicts assume: {}.", fmt::join(assumes, "; "));
  return fmt::format("\"-\" is not judged.{}\n{}", assumed, notes);
}

std::string text_of(std::span<const Checked> rows, const catalogue::Plan& plan, const catalogue::Request& request,
                    const eggshell::report_style& style) {
  std::string text;
  for (const Grid& grid : grids_of(rows, request)) text += aligned(grid, style.colour) + '\n';
  text += notes_on(rows, plan);
  std::string failures;
  for (const auto& [subject, outcome] : rows) {
    for (const eggshell::judgement& given : outcome.judgements) {
      if (given.failure)
        failures += fmt::format("{}, {}:\n  {}{}\n", row_name(subject), given.title(), style.replay_command,
                                given.failure->token);
    }
  }
  return failures.empty() ? text : text + "\nTo replay a failure step by step:\n\n" + failures;
}

}  // namespace

eggshell::status table(const Invocation& invocation, Console& console) {
  const catalogue::Plan plan =
      plan_rows(catalogue::scenarios_named(invocation.target), invocation.assignments, invocation.request);
  catalogue::Request request = invocation.request;
  request.options.keep_going = true;
  Console::catch_interrupt();

  std::vector<Checked> rows;
  for (const Case& row : plan.rows) {
    if (Console::was_interrupted()) break;
    request.options.on_progress = console.progress_of(row.subject());
    rows.push_back({row, row.check(request)});
  }
  console.print(invocation.format == Format::json ? json_of(invocation.target, rows)
                                                  : text_of(rows, plan, request, console.style()));
  for (const Checked& row : rows) save_failures(row.outcome, invocation);

  const auto some_row = [&](eggshell::status wanted) {
    return std::ranges::any_of(rows, [&](const Checked& row) { return row.outcome.status == wanted; });
  };
  if (some_row(eggshell::status::violated)) return eggshell::status::violated;
  return rows.size() < plan.rows.size() || some_row(eggshell::status::no_verdict) ? eggshell::status::no_verdict
                                                                                  : eggshell::status::passed;
}

}  // namespace program
