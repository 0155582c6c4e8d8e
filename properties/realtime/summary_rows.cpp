#include "properties/realtime/summary_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "properties/catalogue/scenario.hpp"

namespace realtime {
namespace {

enum class Statistic : std::uint8_t { sum, mean, largest, smallest, count, other };

struct RowLabel {
  Statistic statistic;
  bool is_unlikely_name;  ///< Nobody would call a job this.
};

std::optional<RowLabel> label_in(const std::string& cell) {
  constexpr std::string_view totals = "total totals subtotal subtotals overall gesamt summe totale totaal suma somme";
  std::vector<std::string> words = words_in(cell.substr(0, cell.find('(')));
  std::erase_if(words, [](const std::string& word) { return is_listed(word, "grand sub of tasks jobs cpu"); });
  for (const std::string& word : words) {
    if (is_listed(word, totals)) return RowLabel{Statistic::sum, words.size() == 1};
    if (is_listed(word, "sum all \u03A3 \u2211")) return RowLabel{Statistic::sum, false};
    if (is_listed(word, "average avg mean mittelwert")) return RowLabel{Statistic::mean, false};
    if (is_listed(word, "max maximum")) return RowLabel{Statistic::largest, false};
    if (is_listed(word, "min minimum")) return RowLabel{Statistic::smallest, false};
    if (word == "count") return RowLabel{Statistic::count, false};
    if (is_listed(word, "utilization utilisation hyperperiod lcm median"))
      return RowLabel{Statistic::other, words.size() == 1};
  }
  return std::nullopt;
}

/// Whether `given` is the statistic of `sizes`. A mean may have been rounded.
bool is_statistic(const Amount& given, Statistic statistic, std::span<const double> sizes) {
  if (sizes.empty()) return false;
  const double sum = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  const auto count = static_cast<double>(sizes.size());
  const double last_place = Amount{1, std::min(given.exponent, 0), given.unit}.size();
  const auto is_near = [&](double size, double places = 1e-3) {
    return std::abs(given.size() - size) <= last_place * places;
  };
  switch (statistic) {
    case Statistic::sum: return is_near(sum);
    case Statistic::mean: return is_near(sum / count, 0.5);
    case Statistic::largest: return is_near(std::ranges::max(sizes));
    case Statistic::smallest: return is_near(std::ranges::min(sizes));
    case Statistic::count: return is_near(count * Amount{1, 0, given.unit}.size());
    case Statistic::other: return false;
  }
  return false;
}

class SummaryFinder {
 public:
  SummaryFinder(std::span<const SheetRow> rows, std::span<const Column> columns) : rows_(rows), columns_(columns) {}

  [[nodiscard]] bool is_summary(std::size_t index) const {
    const SheetRow& row = rows_[index];
    const std::optional<RowLabel> label = label_of(row);
    if (!label) return is_unlabelled_total(index);
    const Agreement found = agreement(index, label->statistic);
    if (found.is_incomplete) return label->is_unlikely_name || found.is_blank || found.agreeing != 0;
    if (label->is_unlikely_name && found.agreeing != 0) return true;
    const bool all_agree = found.agreeing != 0 && found.differing == 0;
    if (all_agree && found.agreeing > 1 && rows_.size() > 2) return true;
    const bool is_doubtful = label->is_unlikely_name || (all_agree && rows_.size() > 2) ||
                             (label->statistic == Statistic::sum && found.agreeing != 0 && rows_.size() > 2);
    if (!is_doubtful) return false;
    throw catalogue::BadInput(
        fmt::format("line {}: '{}' may be a summary of the other rows, but its figures do not show it. Remove the row, "
                    "or rename it if it is a job",
                    row.line, name_of(row)));
  }

 private:
  struct Agreement {
    unsigned agreeing = 0;  ///< Of the work and the period, how many are the statistic of the jobs.
    unsigned differing = 0;
    bool is_incomplete = false;  ///< It lacks something that a job needs.
    bool is_blank = true;        ///< It has no work and no program.
  };

  /// A label may also stand in a column before the names, such as one that numbers the rows.
  [[nodiscard]] std::string name_of(const SheetRow& row) const {
    const std::string& name = row.cells[find_column(columns_, Role::name).value_or(0)];
    return name.empty() ? row.cells.front() : name;
  }

  [[nodiscard]] std::optional<RowLabel> label_of(const SheetRow& row) const {
    const std::string name = name_of(row);
    return name.find('[') == std::string::npos ? label_in(name) : std::nullopt;
  }

  /// The figures in a column of the rows from `first` to before `end` that have no label, other than row `left_out`.
  [[nodiscard]] std::vector<double> sizes_in(std::size_t column, std::size_t first, std::size_t end,
                                             std::size_t left_out) const {
    std::vector<double> sizes;
    for (std::size_t index = first; index < end; ++index) {
      const std::optional<Amount> amount = read_amount(rows_[index].cells[column], columns_[column].unit);
      if (amount && index != left_out && !label_of(rows_[index])) sizes.push_back(amount->size());
    }
    return sizes;
  }

  /// Compares a row with all the jobs, and with those since the last labelled row, as a subtotal would be.
  [[nodiscard]] Agreement agreement(std::size_t index, Statistic statistic) const {
    std::size_t first = index;
    while (first > 0 && !label_of(rows_[first - 1])) --first;
    Agreement found;
    for (const Role role : {Role::program, Role::work, Role::period}) {
      const std::optional<std::size_t> column = find_column(columns_, role);
      if (!column) continue;
      const std::string& cell = rows_[index].cells[*column];
      if (role != Role::period && !cell.empty()) found.is_blank = false;
      if (role == Role::program) continue;
      const std::vector<double> all = sizes_in(*column, 0, rows_.size(), index);
      const std::optional<Amount> given = read_amount(cell, columns_[*column].unit);
      if (!given || given->unit.name == "%") {
        found.is_incomplete = found.is_incomplete || !all.empty();
      } else if (is_statistic(*given, statistic, all) ||
                 is_statistic(*given, statistic, sizes_in(*column, first, index, index))) {
        ++found.agreeing;
      } else {
        ++found.differing;
      }
    }
    found.is_incomplete = found.is_incomplete || found.is_blank;
    return found;
  }

  /// A last row of sums, with no name although the jobs have names.
  [[nodiscard]] bool is_unlabelled_total(std::size_t index) const {
    const std::optional<std::size_t> name = find_column(columns_, Role::name);
    if (!name || index < 2 || index + 1 != rows_.size() || !rows_[index].cells[*name].empty() ||
        rows_.front().cells[*name].empty())
      return false;
    const Agreement found = agreement(index, Statistic::sum);
    return found.agreeing != 0 && found.differing == 0;
  }

  std::span<const SheetRow> rows_;
  std::span<const Column> columns_;
};

}  // namespace

std::vector<std::size_t> remove_summary_rows(std::vector<SheetRow>& rows, std::span<const Column> columns) {
  const SummaryFinder finder(rows, columns);
  std::vector<SheetRow> jobs;
  std::vector<std::size_t> lines;
  for (std::size_t index = 0; index < rows.size(); ++index) {
    if (finder.is_summary(index)) {
      lines.push_back(rows[index].line);
    } else {
      jobs.push_back(rows[index]);
    }
  }
  rows = std::move(jobs);
  return lines;
}

}  // namespace realtime
