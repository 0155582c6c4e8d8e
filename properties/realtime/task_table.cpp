#include "properties/realtime/task_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "properties/catalogue/scenario.hpp"
#include "properties/realtime/summary_rows.hpp"

namespace realtime {
namespace {

[[noreturn]] void reject_line(const SheetRow& row, const std::string& cause) {
  throw catalogue::BadInput(fmt::format("line {}: {}", row.line, cause));
}

bool is_heading(const SheetRow& row) {
  const std::vector<Column> columns = columns_under(row);
  return find_column(columns, Role::program) || find_column(columns, Role::work);
}

/// Brackets alone do not make a program, as in the heading "wcet [ms]".
bool is_program(const std::string& cell) {
  const std::size_t numeral = cell.find_first_of("0123456789");
  return numeral == 0 || (numeral != std::string::npos && cell.find_first_of("[]") != std::string::npos);
}

bool could_be_job(const SheetRow& row) { return std::ranges::any_of(row.cells, is_program); }

/// What stands above it is a title. A title can look like a heading, so the last before the first job counts.
std::vector<SheetRow>::iterator find_heading(std::vector<SheetRow>& rows) {
  auto heading = rows.end();
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    if (could_be_job(*row) && (heading != rows.end() || row->cells.size() > 1)) break;
    if (!could_be_job(*row) && is_heading(*row)) heading = row;
  }
  return heading;
}

/// Removes the comments, except for headings that start with #: "#,name,wcet" or "# name,wcet".
void remove_comments(std::vector<SheetRow>& rows) {
  const auto is_comment = [](const SheetRow& row) { return row.cells.front().starts_with('#'); };
  const auto first = std::ranges::find_if_not(rows, is_comment);
  if (first != rows.begin() && first != rows.end() && could_be_job(*first)) {
    SheetRow& above = *std::prev(first);
    std::string& cell = above.cells.front();
    if (above.cells.size() > 1 && above.cells.size() >= first->cells.size() && !could_be_job(above) &&
        is_heading(above))
      cell = cell == "#" ? "number" : cell.substr(std::min(cell.find_first_not_of("# "), cell.size()));
  }
  std::erase_if(rows, is_comment);
}

/// Takes the units from a row under the headings that has nothing else. Returns whether it is such a row.
bool take_units(const SheetRow& row, std::vector<Column>& columns) {
  std::vector<Column> with_units = columns;
  for (std::size_t index = 0; index < row.cells.size(); ++index) {
    const std::vector<std::string> words = words_in(row.cells[index]);
    if (words.empty() || (index == 0 && is_listed(words.front(), "unit units"))) continue;
    const std::optional<TimeUnit> unit = words.size() == 1 ? unit_called(words.front()) : std::nullopt;
    if (!unit || index >= columns.size() || !columns[index].unit.name.empty()) return false;
    with_units[index].unit = *unit;
  }
  columns = std::move(with_units);
  return true;
}

/// With no heading, the columns are an optional name, the program, and an optional period.
std::vector<Column> guess_columns(const SheetRow& row) {
  std::vector<Column> columns{{Role::name, "name"}, {Role::program, "program"}, {Role::period, "period"}};
  if (is_program(row.cells.front()) && row.cells.size() < columns.size()) columns.erase(columns.begin());
  return columns;
}

/// A first row that has no known heading for the work is taken for a title. It must not contradict the guess.
void check_title(const SheetRow& title, std::span<const Column> guessed) {
  if (title.cells.size() < 2) return;
  const std::vector<Column> columns = columns_under(title);
  std::set<std::string> units;
  for (const Column& column : columns) {
    if (column.unit.power || unit_called(column.unit.name)) units.insert(column.unit.name);
  }
  const auto is_misplaced = [&](Role role) {
    return find_column(columns, role) && find_column(columns, role) != find_column(guessed, role);
  };
  if (units.size() > 1 || units.contains("hz") ||
      std::ranges::any_of(std::array{Role::period, Role::priority, Role::rate}, is_misplaced))
    reject_line(title, "no column is headed 'program' or 'wcet'. Give the columns headings such as name, wcet, period");
}

class ColumnChecker {
 public:
  ColumnChecker(TaskTable& table, const SheetRow& headings) : table_(&table), headings_(&headings) {}

  void check_all() {
    for (std::size_t index = 0; index < table_->columns.size(); ++index) check(index);
    if (!left_out_.empty())
      table_->notes.push_back(fmt::format("These columns are not used: {}.", fmt::join(left_out_, ", ")));
    if (!locks_.empty())
      table_->notes.push_back(fmt::format("These columns are taken for locks: {}.", fmt::join(locks_, ", ")));
  }

 private:
  [[nodiscard]] bool has(Role role) const { return find_column(table_->columns, role).has_value(); }

  /// The different cells of a column, without those that are blank or zero.
  [[nodiscard]] std::set<std::string> values_in(std::size_t index, bool keeps_zero = false) const {
    std::set<std::string> values;
    for (const SheetRow& row : table_->rows) {
      const std::string& cell = row.cells[index];
      const std::optional<Amount> amount = read_amount(cell, {});
      if (!cell.empty() && cell != "-" && (keeps_zero || !amount || amount->digits != 0)) values.insert(cell);
    }
    return values;
  }

  /// Whether the figures under an unknown heading could be times. A fraction with no unit is more likely a ratio.
  [[nodiscard]] bool could_hold_times(std::size_t index) const {
    const TimeUnit& unit = table_->columns[index].unit;
    const TimeUnit& of_work = table_->columns[find_column(table_->columns, Role::work).value_or(index)].unit;
    if (!unit.name.empty()) return unit == of_work || unit_called(unit.name).has_value();
    return std::ranges::none_of(values_in(index), [](const std::string& cell) {
      const std::optional<Amount> amount = read_amount(cell, {});
      return amount && amount->exponent < 0 && amount->unit.name.empty();
    });
  }

  void check(std::size_t index) {
    const Column& column = table_->columns[index];
    const auto reject = [&](const char* cause) {
      reject_line(
          *headings_,
          fmt::format("the column {} {}",
                      column.heading.empty() ? std::to_string(index + 1) : '\'' + column.heading + '\'', cause));
    };
    const bool is_empty = values_in(index).empty();
    switch (column.role) {
      case Role::priority:
        reject_line(*headings_, "the order of the rows, or of the periods, gives the priorities: take that column out");
      case Role::name:
      case Role::program:
      case Role::period:
      case Role::deadline:
      case Role::work:
        if (find_column(table_->columns, column.role) != index) reject("says what an earlier one does");
        if (column.unit.name == "hz" || column.unit.name == "%")
          reject("is not a length of time: give it in ticks, or in a unit such as ms");
        return;
      case Role::delay:
        if (!is_empty)
          reject("is something that the analysis cannot allow for. Remove it, to analyse the set without it");
        break;
      case Role::processor:
        if (values_in(index, true).size() > 1)
          reject("names more than one processor. Give each processor a table of its own");
        break;
      case Role::rate:
        if (!is_empty && !has(Role::period)) reject("gives a rate: add a column 'period'");
        break;
      case Role::doubtful:
      case Role::lock:
        if (is_empty || has(Role::program)) break;
        if (column.role == Role::doubtful || !could_hold_times(index))
          reject(
              "may or may not be a lock. If it is, head it as in 'Bus lock' or 'Bus lock (ms)', and otherwise remove "
              "it");
        return locks_.push_back(column.heading);
      case Role::remark: break;
    }
    if (!is_empty && !column.heading.empty()) left_out_.push_back(column.heading);
  }

  TaskTable* table_;
  const SheetRow* headings_;
  std::vector<std::string> left_out_;
  std::vector<std::string> locks_;
};

}  // namespace

TaskTable find_task_table(std::vector<SheetRow> rows) {
  remove_comments(rows);
  const auto heading = find_heading(rows);
  const bool has_heading = heading != rows.end();
  const bool has_title = !rows.empty() && !could_be_job(rows.front());
  auto first = has_heading ? heading + 1 : rows.begin() + (has_title ? 1 : 0);
  if (first == rows.end()) throw catalogue::BadInput("it has no job");

  TaskTable table{has_heading ? columns_under(*heading) : guess_columns(*first), {}, {}};
  if (!has_heading && has_title) check_title(rows.front(), table.columns);
  if (has_heading && take_units(*first, table.columns)) ++first;
  for (SheetRow& row : std::span(first, rows.end())) {
    // A table that is printed on several pages repeats its headings.
    if (has_heading && row.cells == heading->cells) continue;
    if (row.cells.size() > table.columns.size())
      reject_line(row,
                  fmt::format("it has {} cells, and the table has {} columns", row.cells.size(), table.columns.size()));
    row.cells.resize(table.columns.size());
    table.rows.push_back(row);
  }
  for (const std::size_t line : remove_summary_rows(table.rows, table.columns))
    table.notes.push_back(fmt::format("Line {} is a summary of the other rows, and is not a job.", line));
  if (table.rows.empty()) throw catalogue::BadInput("it has no job");
  if (has_heading) ColumnChecker(table, *heading).check_all();
  return table;
}

}  // namespace realtime
