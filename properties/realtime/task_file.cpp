#include "properties/realtime/task_file.hpp"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <fstream>

#include "properties/catalogue/scenario.hpp"
#include "properties/realtime/notation.hpp"
#include "properties/realtime/sheet.hpp"

namespace realtime {
namespace {

using catalogue::BadInput;

enum class Column : std::uint8_t { name, program, period, deadline, work, priority, other };

Column column_headed(std::string heading) {
  static const std::map<std::string, Column> known{
      {"name", Column::name},       {"task", Column::name},         {"job", Column::name},
      {"program", Column::program}, {"body", Column::program},      {"period", Column::period},
      {"t", Column::period},        {"deadline", Column::deadline}, {"work", Column::work},
      {"wcet", Column::work},       {"priority", Column::priority}};
  std::ranges::transform(heading, heading.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  // As in "Period (ticks)".
  const auto found = known.find(heading.substr(0, heading.find_first_of(" (_")));
  return found == known.end() ||
                 std::ranges::any_of(heading, [](unsigned char letter) { return std::isdigit(letter) != 0; })
             ? Column::other
             : found->second;
}

bool is_heading(const SheetRow& row) {
  const auto has = [&](Column wanted) { return std::ranges::count(row.cells, wanted, column_headed) != 0; };
  return has(Column::program) || has(Column::work);
}

bool is_program(const std::string& cell) {
  return cell.find_first_of("[]") != std::string::npos ||
         (!cell.empty() && std::isdigit(static_cast<unsigned char>(cell.front())) != 0);
}

/// What stands above it is a title. A title can look like a heading, so the last before the first job counts.
std::vector<SheetRow>::const_iterator find_heading(const std::vector<SheetRow>& rows) {
  auto heading = rows.end();
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    const bool could_be_job = std::ranges::any_of(row->cells, is_program);
    if (could_be_job && (heading != rows.end() || row->cells.size() > 1)) break;
    if (!could_be_job && is_heading(*row)) heading = row;
  }
  return heading;
}

/// A spreadsheet may write 6 as 6.0 or 6,00.
std::string without_zero_fraction(const std::string& cell) {
  const std::size_t mark = cell.find_first_not_of("0123456789");
  const bool has_one = mark != std::string::npos && mark != 0 && (cell[mark] == '.' || cell[mark] == ',') &&
                       cell.size() - mark <= 3 && cell.find_first_not_of('0', mark + 1) == std::string::npos;
  return has_one ? cell.substr(0, mark) : cell;
}

class TableReader {
 public:
  void take_heading(const SheetRow& row) {
    headings_ = row.cells;
    for (const std::string& heading : headings_) {
      const Column column = column_headed(heading);
      if (column == Column::priority)
        throw BadInput("the order of the rows, or of the periods, gives the priorities: take that column out");
      if (column != Column::other && has(column))
        throw BadInput(fmt::format("the column '{}' says what an earlier one does", heading));
      columns_.push_back(column);
    }
  }

  /// With no heading, the columns are an optional name, the program, and an optional period.
  void guess_columns(const SheetRow& row) {
    columns_ = {Column::name, Column::program, Column::period};
    if (is_program(row.cells.front()) && row.cells.size() < columns_.size()) columns_.erase(columns_.begin());
  }

  void take_row(SheetRow row) {
    if (row.cells.size() > columns_.size())
      throw BadInput(fmt::format("it has {} cells, and the table has {} columns", row.cells.size(), columns_.size()));
    row.cells.resize(columns_.size());
    std::ranges::transform(row.cells, row.cells.begin(), without_zero_fraction);
    const std::string program = has(Column::program) ? cell(row, Column::program) : program_from_lengths(row);
    if (program.find_first_of("/:") != std::string::npos)
      throw BadInput("a row holds one program, with no / or : in it");
    jobs_ += (jobs_.empty() ? "" : "/") + as_job_name(cell(row, Column::name)) + ':' + program;
    const TaskSet so_far = read_jobs(jobs_);
    if (!cell(row, Column::work).empty() &&
        std::cmp_not_equal(number(row, Column::work, "the work"), work_of(so_far.jobs.back())))
      throw BadInput(fmt::format("the work is {}, and the program has {} ticks", cell(row, Column::work),
                                 work_of(so_far.jobs.back())));
    if (!cell(row, Column::period).empty()) periods_.push_back(number(row, Column::period, "the period"));
    if (!periods_.empty() && periods_.size() != so_far.jobs.size())
      throw BadInput("some rows have a period and some have none");
    if (!cell(row, Column::deadline).empty() && cell(row, Column::deadline) != cell(row, Column::period))
      throw BadInput("a deadline must be the same as the period");
  }

  [[nodiscard]] std::vector<std::string> assignments() const {
    if (jobs_.empty()) throw BadInput("it has no job");
    return {"jobs=" + jobs_, periods_.empty() ? "periods=none" : fmt::format("periods={}", fmt::join(periods_, ","))};
  }

 private:
  [[nodiscard]] bool has(Column column) const { return std::ranges::count(columns_, column) != 0; }

  [[nodiscard]] std::string cell(const SheetRow& row, Column column) const {
    return has(column) ? row.cells[static_cast<std::size_t>(std::ranges::find(columns_, column) - columns_.begin())]
                       : "";
  }

  [[nodiscard]] std::uint64_t number(const SheetRow& row, Column column, const char* what) const {
    return catalogue::read_number(cell(row, column), {1, most_ticks}, what);
  }

  /// Every other column is a lock, and holds the length of one section on it.
  [[nodiscard]] std::string program_from_lengths(const SheetRow& row) const {
    std::string program;
    std::uint64_t locked = 0;
    for (std::size_t index = 0; index < columns_.size(); ++index) {
      if (columns_[index] != Column::other || row.cells[index].empty() || row.cells[index] == "-") continue;
      const std::uint64_t length = catalogue::read_number(row.cells[index], {0, most_ticks},
                                                          fmt::format("the section on '{}'", headings_[index]));
      if (length != 0) program += fmt::format("{}[{}] ", as_job_name(headings_[index]), length);
      locked += length;
    }
    const std::uint64_t work = number(row, Column::work, "the work");
    if (work <= locked) throw BadInput(fmt::format("the work must be more than the {} ticks of the sections", locked));
    return program + std::to_string(work - locked);
  }

  std::vector<std::string> headings_;
  std::vector<Column> columns_;
  std::string jobs_;
  std::vector<std::uint64_t> periods_;
};

}  // namespace

std::vector<std::string> read_task_table(std::string_view bytes) {
  const std::vector<SheetRow> rows = read_sheet(bytes);
  const auto heading = find_heading(rows);
  const bool has_heading = heading != rows.end();
  const bool has_title = !rows.empty() && std::ranges::none_of(rows.front().cells, is_program);
  const auto first = has_heading ? heading : rows.begin() + (has_title ? 1 : 0);

  TableReader reader;
  for (auto row = first; row != rows.end(); ++row) {
    try {
      if (row == first) has_heading ? reader.take_heading(*row) : reader.guess_columns(*row);
      if (row != first || !has_heading) reader.take_row(*row);
    } catch (const BadInput& error) {
      throw BadInput(fmt::format("line {}: {}", row->line, error.what()));
    }
  }
  return reader.assignments();
}

std::vector<std::string> read_task_file(const std::string& path) {
  constexpr std::size_t largest = std::size_t{1} << 20U;
  try {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw BadInput(fmt::format("it cannot be read: {}", std::strerror(errno)));
    if (std::filesystem::is_directory(path)) throw BadInput("it is a directory");
    std::string bytes(largest, '\0');
    bytes.resize(static_cast<std::size_t>(file.read(bytes.data(), largest).gcount()));
    if (bytes.size() == largest) throw BadInput("it is too large for a task set");
    return read_task_table(bytes);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", path, error.what()));
  }
}

}  // namespace realtime
