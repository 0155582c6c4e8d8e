// Assembles the program's HTML pages from the library's sections, and draws the plots of a simulation.

#include "cli/pages.hpp"

#include <fmt/format.h>

#include <eggshell/detail/html.hpp>

#include "properties/simulation/comparison.hpp"

namespace program {
namespace {

using namespace eggshell::detail::html;

/// Returns a grid as an HTML table. A cell with a failure adds it to `linked`, and links to "#failure-N", where N is
/// its index there.
std::string table_of(const Grid& grid, std::vector<const eggshell::failure*>& linked) {
  std::string rows;
  for (const std::vector<Cell>& row : grid) {
    std::string cells;
    for (const Cell& cell : row) {
      std::string content = escaped(cell.text);
      if (cell.failure != nullptr) {
        content =
            element("a", attribute("href", fmt::format("#failure-{}", linked.size())) + attribute("class", "violated"),
                    "&#10007; " + content);
        linked.push_back(cell.failure);
      }
      cells += element(&row == grid.data() || &cell == row.data() ? "th" : "td",
                       cell.verdict ? attribute("class", to_string(*cell.verdict)) : "", content);
    }
    rows += element("tr", "", cells) + '\n';
  }
  return element("div", attribute("class", "wide"), element("table", attribute("class", "grid"), rows));
}

/// Plots the cumulative distribution of waits: the share of requests that are answered within each time. The axis ends
/// at `longest`, so that all the plots of a page have one scale.
std::string plot_of(const simulation::Row& row, double longest) {
  constexpr double left = 40;
  constexpr double top = 26;
  constexpr double width = 290;
  constexpr double height = 130;
  const std::vector<double>& waits = row.measured.wait_percentiles;
  const auto x_of = [&](double wait) { return left + width * wait / longest; };
  const auto y_of = [&](double percent) { return top + height * (1 - percent / 100); };
  std::string content = svg_text(left, 10, row_name(row.subject), "start");
  for (const double percent : {0, 50, 100}) {
    content +=
        element("path",
                attribute("d", fmt::format("M{} {}h{}", left, y_of(percent), width)) + attribute("class", "rule"), "") +
        svg_text(left - 4, y_of(percent), fmt::format("{}%", percent), "end small") +
        svg_text(x_of(longest * percent / 100), top + height + 12, fmt::format("{:.3g} ms", longest * percent / 100),
                 "small");
  }
  std::string points;
  for (std::size_t percent = 0; percent < waits.size(); ++percent)
    points += fmt::format("{:.1f},{:.1f} ", x_of(waits[percent]), y_of(static_cast<double>(percent)));
  content += element("polyline", attribute("points", points) + attribute("class", "line heavy"), "") +
             element("path",
                     attribute("d", fmt::format("M{:.1f} {}v{}", x_of(waits[99]), top, height)) +
                         attribute("class", "line dashed"),
                     "") +
             svg_text(left + width, top + height - 12, fmt::format("median {:.3g}, p99 {:.3g}", waits[50], waits[99]),
                      "end small");
  return svg(left + width + 30, top + height + 26, "The waits of " + row_name(row.subject), content);
}

}  // namespace

eggshell::report_style style_for(const catalogue::Case& subject, eggshell::report_style style) {
  style.title = subject.title();
  style.picture = subject.instance().picture;
  return style;
}

std::string page_of(const Checked& checked, const eggshell::report_style& style) {
  const catalogue::Outcome& outcome = checked.outcome;
  const std::string figures = figures_text(outcome);
  return page(checked.subject.title(),
              (outcome.was_searched ? result_section(outcome, style_for(checked.subject, style), "failure") : "") +
                  (figures.empty() ? "" : element("pre", "", escaped(figures))));
}

std::string page_of(const std::string& title, std::span<const Checked> rows, const catalogue::Request& request,
                    const std::string& notes, const eggshell::report_style& style) {
  std::vector<const eggshell::failure*> linked;
  std::string body;
  for (const Grid& grid : grids_of(rows, request)) body += table_of(grid, linked);
  body += element("pre", attribute("class", "command"), escaped(notes));
  for (const auto& [subject, outcome] : rows) {
    for (const eggshell::judgement& given : outcome.judgements) {
      if (!given.failure) continue;
      eggshell::failure named = *given.failure;
      named.name = row_name(subject) + ", " + given.title();
      const auto place = std::ranges::find(linked, &*given.failure);
      body += failure_section(named, style_for(subject, style),
                              place == linked.end() ? "" : fmt::format("failure-{}", place - linked.begin()));
    }
  }
  return page(title, body);
}

std::string page_of(const simulation::Comparison& comparison, const std::string& title, const std::string& notes) {
  double longest = 1e-6;
  for (const simulation::Row& row : comparison.rows) {
    if (row.measured.problem.empty()) longest = std::max(longest, row.measured.wait_percentiles.back());
  }
  std::string plots;
  for (const simulation::Row& row : comparison.rows) plots += row.measured.problem.empty() ? plot_of(row, longest) : "";
  std::vector<const eggshell::failure*> none;
  return page(title, table_of(grid_of(comparison), none) + element("p", "", escaped(notes)) +
                         element("h2", "", "The share of requests that wait no longer than each time") +
                         element("p", attribute("class", "dim"), "The dashed line is the 99th percentile.") +
                         element("div", attribute("class", "beside"), plots));
}

}  // namespace program
