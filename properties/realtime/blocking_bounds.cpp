#include <algorithm>
#include <limits>
#include <numeric>

#include "properties/realtime/analysis.hpp"

namespace realtime {
namespace {

/// The rows below the job, and the columns of the locks that it or a higher job uses.
Matrix able_to_block(const Matrix& sections, std::size_t job) {
  Matrix kept(sections.size() - job - 1);
  for (std::size_t lock = 0; lock < sections[job].size(); ++lock) {
    const auto uses = [&](const std::vector<Ticks>& row) { return row[lock] != 0; };
    if (std::none_of(sections.begin(), sections.begin() + static_cast<std::ptrdiff_t>(job) + 1, uses)) continue;
    for (std::size_t row = 0; row < kept.size(); ++row) kept[row].push_back(sections[job + 1 + row][lock]);
  }
  return kept;
}

Matrix transposed(const Matrix& matrix) {
  Matrix turned(matrix.empty() ? 0 : matrix.front().size());
  for (const std::vector<Ticks>& row : matrix) {
    for (std::size_t column = 0; column < row.size(); ++column) turned[column].push_back(row[column]);
  }
  return turned;
}

std::vector<Ticks> row_maxima(const Matrix& matrix) {
  std::vector<Ticks> maxima{0};
  for (const std::vector<Ticks>& row : matrix) maxima.push_back(row.empty() ? 0 : std::ranges::max(row));
  return maxima;
}

Ticks sum_of(const std::vector<Ticks>& values) { return std::reduce(values.begin(), values.end()); }

/// Kuhn's Hungarian method. Rows join one at a time, each by a cheapest alternating path. There are no more rows than
/// columns.
class Assignment {
 public:
  explicit Assignment(const Matrix& weights)
      : weights_(&weights),
        columns_(weights.front().size()),
        row_price_(weights.size()),
        column_price_(columns_ + 1),
        owner_(columns_ + 1, nobody) {
    for (std::size_t row = 0; row < weights.size(); ++row) add(row);
  }

  [[nodiscard]] Ticks total() const {
    Ticks sum = 0;
    for (std::size_t column = 0; column < columns_; ++column)
      sum += owner_[column] == nobody ? 0 : (*weights_)[owner_[column]][column];
    return sum;
  }

 private:
  static constexpr std::size_t nobody = std::numeric_limits<std::size_t>::max();

  void add(std::size_t new_row) {
    std::vector<Ticks> slack(columns_, std::numeric_limits<Ticks>::max());
    std::vector<std::size_t> came_from(columns_);
    std::vector<bool> reached(columns_ + 1);
    // The path starts at a spare column, which the new row owns.
    std::size_t at = columns_;
    for (owner_[at] = new_row; owner_[at] != nobody;) {
      reached[at] = true;
      const std::size_t row = owner_[at];
      std::size_t nearest = nobody;
      for (std::size_t column = 0; column < columns_; ++column) {
        if (reached[column]) continue;
        const Ticks cost = -(*weights_)[row][column] - row_price_[row] - column_price_[column];
        if (cost < slack[column]) std::tie(slack[column], came_from[column]) = std::pair(cost, at);
        if (nearest == nobody || slack[column] < slack[nearest]) nearest = column;
      }
      const Ticks step = slack[nearest];
      for (std::size_t column = 0; column <= columns_; ++column) {
        if (reached[column]) row_price_[owner_[column]] += step;
        (reached[column] ? column_price_[column] : slack[column]) -= step;
      }
      at = nearest;
    }
    for (; at != columns_; at = came_from[at]) owner_[at] = owner_[came_from[at]];
  }

  const Matrix* weights_;
  std::size_t columns_;
  std::vector<Ticks> row_price_;
  std::vector<Ticks> column_price_;
  std::vector<std::size_t> owner_;
};

}  // namespace

Matrix longest_sections(const TaskSet& set) {
  Matrix sections;
  for (const Job& job : set.jobs) {
    std::vector<Ticks>& row = sections.emplace_back(set.locks.size());
    std::vector<Ticks> taken_at(set.locks.size());
    Ticks now = 0;
    for (const Step& step : job.program) {
      now += step.ticks;
      if (step.kind == Step::Kind::lock) taken_at[step.lock] = now;
      if (step.kind == Step::Kind::unlock) row[step.lock] = std::max(row[step.lock], now - taken_at[step.lock]);
    }
  }
  return sections;
}

bool has_nested_sections(const TaskSet& set) {
  int depth = 0;
  for (const Job& job : set.jobs) {
    for (const Step& step : job.program) {
      if (step.kind == Step::Kind::lock && ++depth > 1) return true;
      if (step.kind == Step::Kind::unlock) --depth;
    }
  }
  return false;
}

Ticks heaviest_selection(const Matrix& weights) {
  if (weights.empty() || weights.front().empty()) return 0;
  return weights.size() <= weights.front().size() ? Assignment(weights).total()
                                                  : heaviest_selection(transposed(weights));
}

BlockingBounds blocking_bounds(const Matrix& sections) {
  BlockingBounds bounds;
  for (std::size_t job = 0; job < sections.size(); ++job) {
    const Matrix kept = able_to_block(sections, job);
    bounds.by_job.push_back(sum_of(row_maxima(kept)));
    bounds.by_lock.push_back(sum_of(row_maxima(transposed(kept))));
    bounds.simple.push_back(std::min(bounds.by_job.back(), bounds.by_lock.back()));
    bounds.selection.push_back(heaviest_selection(kept));
    bounds.single.push_back(std::ranges::max(row_maxima(kept)));
  }
  return bounds;
}

std::vector<Ticks> BlockingBounds::under(eggshell::lock_protocol protocol) const {
  using enum eggshell::lock_protocol;
  if (protocol == none) return {};
  return protocol == inherit || protocol == handoff ? selection : single;
}

}  // namespace realtime
