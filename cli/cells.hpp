#pragma once

// Results as rows and columns, and those as text.

#include <eggshell/report.hpp>

#include "properties/catalogue/catalogue.hpp"

namespace simulation {
struct Comparison;
}

namespace program {

struct Checked {
  catalogue::Case subject;
  catalogue::Outcome outcome;
};

struct Cell {
  std::string text;
  std::optional<eggshell::verdict> verdict = {};
  const eggshell::failure* failure = nullptr;
};

/// The first row is the heading.
using Grid = std::vector<std::vector<Cell>>;

/// The verdicts: one grid for each stretch of rows that have the same properties.
std::vector<Grid> grids_of(std::span<const Checked> rows, const catalogue::Request& request);

Grid grid_of(const simulation::Comparison& comparison);

/// The figures of one outcome, with the measures beside them where they line up.
std::string figures_text(const catalogue::Outcome& outcome);

/// The scenario and its parameters, within the style's width, and a blank line.
std::string title_lines(const catalogue::Case& subject, const eggshell::report_style& style);

std::string aligned(const Grid& grid, bool colour = false);

}  // namespace program
