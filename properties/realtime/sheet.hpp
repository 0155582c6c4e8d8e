#pragma once

#include <string>
#include <vector>

namespace realtime {

struct SheetRow {
  std::size_t line;
  /// In UTF-8, trimmed, and with no empty ones at the end.
  std::vector<std::string> cells;
};

/// Reads a small table however it was saved: UTF-8, UTF-16 or Windows-1252, any line ending, and commas, semicolons,
/// tabs or bars between cells that may be quoted. Blank rows are left out. Throws BadInput, also beyond 1,000 rows or
/// 256 columns.
std::vector<SheetRow> read_sheet(std::string_view bytes);

}  // namespace realtime
