// Builds the grids of verdicts and figures, and formats them as text.

#include "cli/cells.hpp"

#include <fmt/color.h>

#include "properties/catalogue/plan.hpp"

namespace program {
namespace {

using catalogue::Figure;
using catalogue::Question;
using eggshell::verdict;

std::string text_of(std::uint64_t value) { return value == eggshell::unbounded ? "unbounded" : std::to_string(value); }

std::string text_of(const Figure::Entry& entry) {
  return std::holds_alternative<std::string>(entry) ? std::get<std::string>(entry)
                                                    : text_of(std::get<std::uint64_t>(entry));
}

std::string text_of(const Figure& figure, const char* between) {
  if (!figure.word.empty()) return figure.word;
  std::vector<std::string> entries;
  entries.reserve(figure.entries.size());
  for (const Figure::Entry& entry : figure.entries) entries.push_back(text_of(entry));
  return entries.empty() ? text_of(figure.value) : fmt::format("{}", fmt::join(entries, between));
}

Figure figure_of(const eggshell::judgement& given) {
  Figure figure{given.title(), given.value.value_or(0)};
  for (const eggshell::measured_part& part : given.parts) figure.entries.emplace_back(part.value);
  return figure;
}

/// The cell for one property: a figure or a measure if there is one, and otherwise the verdict, or the names of the
/// requests that starve. It is "-" if the property was not judged.
Cell cell_of(const catalogue::Outcome& outcome, const Question& question) {
  if (const auto figure = std::ranges::find(outcome.figures, question.name, &Figure::name);
      figure != outcome.figures.end())
    return {text_of(*figure, " ")};
  const auto given = std::ranges::find(outcome.judgements, question.name, &eggshell::judgement::title);
  if (given == outcome.judgements.end() || given->verdict == verdict::skipped) return {"-"};
  if (given->verdict == verdict::measured) return {text_of(figure_of(*given), " ")};
  const bool names_victims = question.names_victims && !given->affected.empty();
  return {names_victims ? fmt::format("{}", fmt::join(given->affected, ",")) : std::string(to_string(given->verdict)),
          given->verdict, given->failure ? &*given->failure : nullptr};
}

/// `rows` must not be empty, and their scenarios must all have the same properties.
Grid verdict_grid(std::span<const Checked> rows, const catalogue::Request& request) {
  std::vector<Question> columns;
  for (const Question& question : rows.front().subject.scenario().properties) {
    const auto judges = [&](const Checked& row) {
      return std::ranges::count(row.subject.selection(request).judged, question) != 0;
    };
    if ((question.is_tabled || !request.properties.empty()) && std::ranges::any_of(rows, judges))
      columns.push_back(question);
  }
  Grid grid{{{""}}};
  for (const Question& question : columns) grid.back().push_back({question.name});
  if (rows.front().outcome.was_searched) grid.back().push_back({"searched"});
  for (const auto& [subject, outcome] : rows) {
    grid.push_back({{row_name(subject)}});
    for (const Question& question : columns) grid.back().push_back(cell_of(outcome, question));
    const eggshell::progress& covered = outcome.covered;
    if (outcome.was_searched)
      grid.back().push_back(
          {covered.states != 0 ? fmt::format("{} states", covered.states) : fmt::format("{} runs", covered.runs)});
  }
  return grid;
}

}  // namespace

std::vector<Grid> grids_of(std::span<const Checked> rows, const catalogue::Request& request) {
  std::vector<Grid> grids;
  for (auto first = rows.begin(); first != rows.end();) {
    const auto differs = [&](const Checked& row) {
      return row.subject.scenario().properties != first->subject.scenario().properties;
    };
    const auto end = std::find_if(first, rows.end(), differs);
    grids.push_back(verdict_grid({first, end}, request));
    first = end;
  }
  return grids;
}

std::string figures_text(const catalogue::Outcome& outcome) {
  std::vector<Figure> figures;
  for (const eggshell::judgement& given : outcome.judgements) {
    if (given.verdict == verdict::measured && !given.parts.empty() && !outcome.figures.empty())
      figures.push_back(figure_of(given));
  }
  figures.insert(figures.end(), outcome.figures.begin(), outcome.figures.end());

  Grid lined_up{{{""}}};
  for (const std::string& row : outcome.rows) lined_up.push_back({{row}});
  Grid others;
  for (const Figure& figure : figures) {
    if (outcome.rows.empty() || figure.entries.size() != outcome.rows.size()) {
      others.push_back({{"  " + figure.name}, {text_of(figure, ", ")}});
      continue;
    }
    lined_up.front().push_back({figure.name});
    for (std::size_t row = 0; row < figure.entries.size(); ++row)
      lined_up[row + 1].push_back({text_of(figure.entries[row])});
  }
  return (lined_up.front().size() > 1 ? aligned(lined_up) : "") + aligned(others);
}

std::string title_lines(const catalogue::Case& subject, const eggshell::report_style& style) {
  std::string text;
  std::size_t line_start = 0;
  for (const std::string& word : catalogue::split(subject.title(), ' ')) {
    const bool fits = text.size() - line_start + word.size() < style.width;
    if (!fits) line_start = text.size() + 1;
    text += (text.empty() ? "" : fits ? " " : "\n  ") + word;
  }
  return text + "\n\n";
}

std::string aligned(const Grid& grid, bool colour) {
  std::vector<std::size_t> widths;
  for (const std::vector<Cell>& row : grid) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].text.size() + 2);
  }
  std::string text;
  for (const std::vector<Cell>& row : grid) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      fmt::text_style style;
      if (colour && row[column].verdict == verdict::holds) style = fmt::fg(fmt::terminal_color::green);
      if (colour && row[column].verdict == verdict::violated) style = fmt::fg(fmt::terminal_color::red);
      text += column + 1 == row.size() ? fmt::format(style, "{}", row[column].text)
                                       : fmt::format(style, "{:{}}", row[column].text, widths[column]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace program
