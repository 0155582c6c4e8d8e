#pragma once

// Tells the rows that a spreadsheet's author adds, such as Total or Average, from the jobs.

#include "properties/realtime/columns.hpp"

namespace realtime {

/// Removes the summary rows from `rows`, each of which must have a cell for each column, and returns their lines. A
/// label alone decides nothing, since a job may be called "sum": the figures must agree with it, or be missing. Throws
/// BadInput for a row that could be either.
std::vector<std::size_t> remove_summary_rows(std::vector<SheetRow>& rows, std::span<const Column> columns);

}  // namespace realtime
