#pragma once

#include "properties/realtime/columns.hpp"

namespace realtime {

/// A task table, cut down to what describes its jobs.
struct TaskTable {
  std::vector<Column> columns;
  /// One for each job, with a cell for each column.
  std::vector<SheetRow> rows;
  /// What was left out or assumed, in sentences for the user.
  std::vector<std::string> notes;
};

/// Finds the headings and the jobs in a sheet, and checks that each column can be used or safely left out. Throws
/// BadInput, with the line and the cause, if one cannot.
TaskTable find_task_table(std::vector<SheetRow> rows);

}  // namespace realtime
