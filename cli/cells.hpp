#pragma once

// Arranges results as grids of cells, which both the text and the HTML output use, and formats grids as text.

#include <eggshell/report.hpp>

#include "properties/catalogue/catalogue.hpp"

namespace simulation {
struct Comparison;
}

namespace program {

/// A scenario with its parameters, and what checking it gave. It is one row of a table.
struct Checked {
  catalogue::Case subject;
  catalogue::Outcome outcome;
};

/// One cell of a grid. `verdict` decides its colour. `failure` points into the outcome that the cell was made from, so
/// that outcome must outlive the grid.
struct Cell {
  std::string text;
  std::optional<eggshell::verdict> verdict = {};
  const eggshell::failure* failure = nullptr;
};

/// The first row is the heading.
using Grid = std::vector<std::vector<Cell>>;

/// The verdicts: one grid for each stretch of rows that have the same properties.
std::vector<Grid> grids_of(std::span<const Checked> rows, const catalogue::Request& request);

/// The figures of a simulation, with a row for each scenario and a column for each metric.
Grid grid_of(const simulation::Comparison& comparison);

/// The figures of one outcome, with the measures beside them where they line up.
std::string figures_text(const catalogue::Outcome& outcome);

/// The scenario and its parameters, within the style's width, and a blank line.
std::string title_lines(const catalogue::Case& subject, const eggshell::report_style& style);

/// Formats a grid as text, padding each column to its widest cell.
std::string aligned(const Grid& grid, bool colour = false);

}  // namespace program
