// `eggshell simulate` compares dining allocators under a random load, and prints the figures as text, JSON or CSV.

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/json.hpp"
#include "cli/pages.hpp"
#include "properties/simulation/comparison.hpp"

namespace program {
namespace {

using simulation::Comparison;
using simulation::metrics;

std::string title_of(const Comparison& comparison) {
  std::string text;
  for (const auto& [key, value] : comparison.load) text += fmt::format("{}={} ", key, value);
  return text + fmt::format("seed {}, {} runs", comparison.seed, comparison.runs);
}

std::string notes_on(const Comparison& comparison) {
  std::string text =
      "Each figure is a mean over the runs, with its 95% confidence interval.\nWaits are in ms. Switches and guards "
      "are for each meal.\n";
  for (const simulation::Row& row : comparison.rows) {
    if (!row.fault.empty()) text += fmt::format("{} is not sound: {}.\n", row_name(row.subject), row.fault);
    if (!row.measured.problem.empty())
      text += fmt::format("{} has no figures: {}.\n", row_name(row.subject), row.measured.problem);
  }
  return comparison.left_out.empty() ? text
                                     : text + fmt::format("Left out: {}.\n", fmt::join(comparison.left_out, "; "));
}

/// No field can hold a comma or a quotation mark, so none is quoted.
std::string csv_of(const Comparison& comparison) {
  std::string text = "scenario,host,n,fault";
  for (const simulation::Metric& metric : metrics) text += fmt::format(",{0},{0}_low,{0}_high", metric.key);
  for (const auto& [subject, fault, measured] : comparison.rows) {
    const catalogue::Arguments& arguments = subject.arguments();
    text += fmt::format("\n{},{},{},{}", subject.scenario().name, arguments.has("host") ? arguments.text("host") : "",
                        arguments.text("n"), fault);
    for (const auto [mean, margin] : measured.estimates)
      text +=
          measured.problem.empty() ? fmt::format(",{:.6g},{:.6g},{:.6g}", mean, mean - margin, mean + margin) : ",,,";
  }
  return text + '\n';
}

}  // namespace

Grid grid_of(const Comparison& comparison) {
  Grid grid{{{""}}};
  for (const simulation::Metric& metric : metrics) grid.back().push_back({metric.heading});
  for (const simulation::Row& row : comparison.rows) {
    grid.push_back({{row_name(row.subject)}});
    for (const auto [mean, margin] : row.measured.estimates) {
      const int decimals = mean >= 10 ? 1 : mean >= 0.1 || mean == 0 ? 2 : 5;
      grid.back().push_back(
          {row.measured.problem.empty() ? fmt::format("{0:.{2}f} +-{1:.{2}f}", mean, margin, decimals) : "-"});
    }
  }
  return grid;
}

eggshell::status simulate(const Invocation& invocation, Console& console) {
  constexpr std::uint64_t usual_runs = 10;
  std::string target = invocation.target;
  std::vector<std::string> assignments;
  for (const std::string& word : invocation.assignments) {
    if (word.find('=') == std::string::npos && word.find('/') != std::string::npos) {
      target += ',' + word;
    } else {
      assignments.push_back(word);
    }
  }
  const eggshell::options& options = invocation.request.options;
  const Comparison comparison =
      simulation::compare(target, assignments, options.seed, options.runs.value_or(usual_runs));
  console.print(invocation.format == Format::json ? json_of(comparison)
                : invocation.format == Format::csv
                    ? csv_of(comparison)
                    : title_of(comparison) + "\n\n" + aligned(grid_of(comparison)) + '\n' + notes_on(comparison));
  write_report(invocation, console, [&] { return page_of(comparison, title_of(comparison), notes_on(comparison)); });
  const auto is_measured = [](const simulation::Row& row) { return row.measured.problem.empty(); };
  return !comparison.rows.empty() && std::ranges::all_of(comparison.rows, is_measured) ? eggshell::status::passed
                                                                                       : eggshell::status::no_verdict;
}

}  // namespace program
