#include "properties/realtime/task_file.hpp"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>

#include "properties/catalogue/scenario.hpp"
#include "properties/realtime/notation.hpp"
#include "properties/realtime/task_table.hpp"

namespace realtime {
namespace {

using catalogue::BadInput;

/// Converts the rows of a table to the notation of `read_jobs`, with all times in ticks.
class TableReader {
 public:
  explicit TableReader(TaskTable& table) : table_(&table) {}

  std::vector<std::string> assignments() {
    if (table_->rows.size() > most_jobs) throw BadInput(fmt::format("a task set has from 1 to {} jobs", most_jobs));
    for_each_row(&TableReader::collect_amounts);
    choose_tick();
    for_each_row(&TableReader::take_row);
    return {fmt::format("jobs={}", fmt::join(jobs_, "/")),
            periods_.empty() ? "periods=none" : fmt::format("periods={}", fmt::join(periods_, ","))};
  }

 private:
  void for_each_row(void (TableReader::*visit)(const SheetRow&)) {
    for (const SheetRow& row : table_->rows) {
      try {
        (this->*visit)(row);
      } catch (const BadInput& error) {
        throw BadInput(fmt::format("line {}: {}", row.line, error.what()));
      }
    }
  }

  [[nodiscard]] std::optional<std::size_t> place_of(Role role) const { return find_column(table_->columns, role); }

  [[nodiscard]] std::string cell(const SheetRow& row, Role role) const {
    const std::optional<std::size_t> index = place_of(role);
    return index ? row.cells[*index] : "";
  }

  [[nodiscard]] bool holds_time(const SheetRow& row, std::size_t index) const {
    const Role role = table_->columns[index].role;
    if (role == Role::lock) return !place_of(Role::program) && !row.cells[index].empty() && row.cells[index] != "-";
    return (role == Role::work || role == Role::period || role == Role::deadline) && !row.cells[index].empty();
  }

  [[nodiscard]] std::string subject_of(std::size_t index) const {
    const Column& column = table_->columns[index];
    if (column.role == Role::lock) return fmt::format("the section on '{}'", column.heading);
    return column.role == Role::work ? "the work" : column.role == Role::period ? "the period" : "the deadline";
  }

  [[nodiscard]] Amount amount_in(const SheetRow& row, std::size_t index) const {
    const std::string& text = row.cells[index];
    const std::optional<Amount> amount = read_amount(text, table_->columns[index].unit);
    if (amount && amount->unit.name != "hz" && amount->unit.name != "%") return *amount;
    if (has_ambiguous_mark(text))
      throw BadInput(
          fmt::format("{} is '{}', whose mark may separate thousands or decimals. Leave it out, or add a decimal",
                      subject_of(index), excerpt(text)));
    throw BadInput(
        fmt::format("{} must be a length of time, such as 6 or 500 us, not '{}'{}", subject_of(index), excerpt(text),
                    table_->columns[index].role == Role::lock ? ". If that column is no lock, remove it" : ""));
  }

  void collect_amounts(const SheetRow& row) {
    for (std::size_t index = 0; index < row.cells.size(); ++index) {
      if (!holds_time(row, index)) continue;
      const Amount amount = amount_in(row, index);
      if (amount.digits == 0) continue;
      amounts_.push_back(amount);
      has_unit_in_cell_ = has_unit_in_cell_ || amount.unit != table_->columns[index].unit;
      if (amount.unit.name.empty() && without_unit_.empty())
        without_unit_ = fmt::format("{} on line {}", subject_of(index), row.line);
    }
  }

  /// If the headings give one unit, it is taken to hold for the whole table. Otherwise every time needs its own.
  void choose_tick() {
    const std::optional<std::size_t> program = place_of(Role::program);
    if (program) {
      amounts_.push_back({1, 0, table_->columns[*program].unit});
      if (amounts_.back().unit.name.empty()) without_unit_ = "the program";
    }
    std::set<std::string> names;
    TimeUnit only;
    for (const Amount& amount : amounts_) {
      if (!amount.unit.name.empty() && names.insert(amount.unit.name).second) only = amount.unit;
    }
    if (!without_unit_.empty() && (names.size() > 1 || has_unit_in_cell_))
      throw BadInput(
          fmt::format("{} has no unit, and other times are in {}. Put a unit in its heading, as in 'wcet (ms)'",
                      without_unit_, fmt::join(names, " and ")));
    if (!without_unit_.empty() && !names.empty())
      table_->notes.push_back(fmt::format("Times with no unit are taken to be in {}.", only.name));
    for (Amount& amount : amounts_) amount.unit = amount.unit.name.empty() ? only : amount.unit;
    for (Column& column : table_->columns) column.unit = column.unit.name.empty() ? only : column.unit;
    if (!std::ranges::all_of(amounts_, [](const Amount& amount) { return amount.unit.power.has_value(); })) {
      if (names.size() > 1)
        throw BadInput(fmt::format("its times are in {}, which cannot be converted. Give them all in one unit",
                                   fmt::join(names, " and ")));
    } else if (!amounts_.empty()) {
      tick_ = program ? amounts_.back().unit.power : tick_for(amounts_);
      table_->notes.push_back(fmt::format("One tick is {}.", describe_tick(tick_.value_or(0))));
    }
  }

  [[nodiscard]] std::uint64_t ticks_in(const SheetRow& row, std::size_t index, std::uint64_t least) const {
    const std::optional<std::uint64_t> ticks = in_ticks(amount_in(row, index), tick_);
    if (ticks && *ticks >= least) return *ticks;
    throw BadInput(fmt::format(
        "{} must be a whole number of ticks from {} to {}, not '{}'. {}", subject_of(index), least, most_ticks,
        row.cells[index],
        tick_ ? "One tick is " + describe_tick(*tick_) : "For fractions, give each heading a unit, as in 'wcet (ms)'"));
  }

  /// Nothing if the table has no such column, or the cell is blank.
  [[nodiscard]] std::optional<std::uint64_t> ticks_of(const SheetRow& row, Role role) const {
    const std::optional<std::size_t> index = place_of(role);
    return index && holds_time(row, *index) ? std::optional(ticks_in(row, *index, 1)) : std::nullopt;
  }

  [[nodiscard]] std::string program_in(const SheetRow& row) const {
    const std::string text = cell(row, Role::program);
    if (text.find_first_of("/:") != std::string::npos) throw BadInput("a row holds one program, with no / or : in it");
    // A spreadsheet may write 6 as 6.0 or 6,00.
    const std::optional<Amount> number = read_amount(text, {});
    return number && number->unit.name.empty() && number->exponent >= 0 && in_ticks(*number, {})
               ? std::to_string(in_ticks(*number, {}).value_or(0))
               : text;
  }

  /// Each lock's column holds the length of one section on it.
  [[nodiscard]] std::string program_from_lengths(const SheetRow& row) const {
    std::string program;
    std::uint64_t locked = 0;
    for (std::size_t index = 0; index < row.cells.size(); ++index) {
      if (table_->columns[index].role != Role::lock || !holds_time(row, index)) continue;
      const std::uint64_t length = ticks_in(row, index, 0);
      if (length != 0) program += fmt::format("{}[{}] ", as_job_name(table_->columns[index].lock_name), length);
      locked += length;
    }
    const std::optional<std::uint64_t> work = ticks_of(row, Role::work);
    if (!work) throw BadInput("the work is missing");
    if (*work <= locked) throw BadInput(fmt::format("the work must be more than the {} ticks of the sections", locked));
    return program + std::to_string(*work - locked);
  }

  void take_row(const SheetRow& row) {
    const std::string name = as_job_name(cell(row, Role::name));
    if (!name.empty() && !names_.insert(name).second) throw BadInput(fmt::format("two jobs are called '{}'", name));
    jobs_.push_back(name + ':' + (place_of(Role::program) ? program_in(row) : program_from_lengths(row)));
    const auto length = work_of(read_jobs(jobs_.back()).jobs.back());
    if (const auto work = ticks_of(row, Role::work); work && std::cmp_not_equal(*work, length))
      throw BadInput(fmt::format("the work is {}, and the program has {} ticks", cell(row, Role::work), length));
    const std::optional<std::uint64_t> period = ticks_of(row, Role::period);
    if (period) periods_.push_back(*period);
    if (!periods_.empty() && periods_.size() != jobs_.size())
      throw BadInput("some rows have a period and some have none");
    if (const auto deadline = ticks_of(row, Role::deadline); deadline && deadline != period)
      throw BadInput("a deadline must be the same as the period");
  }

  TaskTable* table_;
  /// Every time in the table that is not zero.
  std::vector<Amount> amounts_;
  /// Names a time that has no unit, if there is one.
  std::string without_unit_;
  bool has_unit_in_cell_ = false;
  /// As `tick_for` returns it. With none, the numbers are ticks as they stand.
  std::optional<int> tick_;
  std::set<std::string> names_;
  std::vector<std::string> jobs_;
  std::vector<std::uint64_t> periods_;
};

}  // namespace

std::vector<std::string> read_task_table(std::string_view bytes, std::vector<std::string>* notes) {
  TaskTable table = find_task_table(read_sheet(bytes));
  std::vector<std::string> assignments = TableReader(table).assignments();
  if (notes != nullptr) *notes = std::move(table.notes);
  return assignments;
}

std::vector<std::string> read_task_file(const std::string& path) {
  constexpr std::size_t largest = std::size_t{1} << 20U;
  try {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw BadInput(fmt::format("it cannot be read: {}", std::strerror(errno)));
    if (std::filesystem::is_directory(path)) throw BadInput("it is a directory");
    std::string bytes(largest, '\0');
    bytes.resize(static_cast<std::size_t>(file.read(bytes.data(), largest).gcount()));
    if (bytes.size() == largest) throw BadInput("it is too large for a task set: the limit is 1 MiB");
    std::vector<std::string> notes;
    std::vector<std::string> assignments = read_task_table(bytes, &notes);
    for (const std::string& note : notes) std::cerr << path << ": " << note << '\n';
    return assignments;
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", path, error.what()));
  }
}

}  // namespace realtime
