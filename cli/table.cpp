// `eggshell table` searches every scenario of a family, and shows the verdicts side by side.

#include <fmt/format.h>

#include "cli/cells.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/json.hpp"
#include "cli/pages.hpp"
#include "properties/catalogue/plan.hpp"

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

/// A table is sharded by rows, and each row is searched whole. This leaves in the plan only rows I, I+K, I+2K and so
/// on, and returns what `merge` needs in order to check that the shards belong together.
eggshell::detail::ShardReport keep_share(catalogue::Plan& plan, eggshell::shard shard, const Invocation& invocation) {
  const unsigned index = shard.index == 0 ? shard.count : shard.index;
  std::size_t place = 0;
  std::erase_if(plan.rows, [&](const Case& /*row*/) { return place++ % shard.count != index - 1; });
  const catalogue::Request& request = invocation.request;
  eggshell::options options = request.options;
  options.subject = fmt::format("table {} {} {}", invocation.target, fmt::join(invocation.assignments, " "),
                                fmt::join(request.properties, ","));
  options.timers = request.timers.value_or(options.timers);
  return {index, shard.count, eggshell::detail::build_identity(), eggshell::detail::options_identity(options)};
}

}  // namespace

eggshell::status table(const Invocation& invocation, Console& console) {
  catalogue::Plan plan =
      plan_rows(catalogue::scenarios_named(invocation.target), invocation.assignments, invocation.request);
  catalogue::Request request = invocation.request;
  if (!request.options.checkpoint.empty())
    throw catalogue::BadInput(
        "a checkpoint is for one search, so a table has none: use it with eggshell check, or divide the table with "
        "--shard");
  std::optional<eggshell::detail::ShardReport> part;
  if (const auto shard = std::exchange(request.options.shard, std::nullopt))
    part = keep_share(plan, *shard, invocation);
  request.options.keep_going = true;
  Console::catch_interrupt();

  std::vector<Checked> rows;
  for (const Case& row : plan.rows) {
    if (Console::was_interrupted()) break;
    request.options.on_progress = console.progress_of(row.subject(), invocation.request.options);
    rows.push_back({row, row.check(request)});
  }
  // An interrupt may have cut the last row short.
  if (part) part->is_finished = rows.size() == plan.rows.size() && !Console::was_interrupted();
  console.print(invocation.format == Format::json ? json_of(invocation.target, rows, part)
                                                  : text_of(rows, plan, request, console.style()));
  std::vector<eggshell::failure> failures;
  for (const Checked& row : rows) std::ranges::move(failures_in(row.outcome), std::back_inserter(failures));
  save_failures(failures, invocation, console);
  write_report(invocation, console, [&] {
    return page_of(fmt::format("{} {}", invocation.target, fmt::join(invocation.assignments, " ")), rows, request,
                   notes_on(rows, plan), console.style());
  });

  const auto some_row = [&](eggshell::status wanted) {
    return std::ranges::any_of(rows, [&](const Checked& row) { return row.outcome.status == wanted; });
  };
  if (some_row(eggshell::status::violated)) return eggshell::status::violated;
  return rows.size() < plan.rows.size() || some_row(eggshell::status::no_verdict) ? eggshell::status::no_verdict
                                                                                  : eggshell::status::passed;
}

}  // namespace program
