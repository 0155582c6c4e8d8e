// A trace as a table with a column for each task. A step's words start in its task's column, and run on over the empty
// ones to the right. Where the names do not fit side by side, the columns shrink to marks and each step names its task.

#include <algorithm>
#include <utility>

#include "report/text/folding.hpp"
#include "report/text/sentences.hpp"
#include "runtime/trace/notifications.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t gutter_width = 7;
constexpr std::size_t least_words_width = 38;
constexpr std::size_t most_narrow_columns = 12;
constexpr std::size_t longest_value = 60;

/// Builds the table in `text`, part by part.
class TraceTable {
 public:
  TraceTable(const failure& failed, const report_style& style)
      : failed_(&failed), style_(&style), width_(std::max<std::size_t>(style.width, 60)) {
    for (const trace_step& step : failed.steps) {
      if (is_shown(step) && std::ranges::count(tasks_, step.task) == 0) tasks_.push_back(step.task);
    }
    for (const std::string& task : tasks_) {
      starts_.push_back(header_.size());
      header_ += printable(task) + "  ";
    }
    is_wide_ = tasks_.empty() || gutter_width + std::max(starts_.back() + least_words_width, header_.size()) <= width_;
    if (failed.critical && failed.critical->step > 0U) critical_ = failed.critical->step;
  }

  void heading(const std::string& words) { text += painted(words, Colour::bold, *style_) + '\n'; }

  void steps(std::size_t first, std::size_t end, std::size_t most) {
    if (is_wide_ && !tasks_.empty() && end > first)
      heading(std::string(gutter_width, ' ') + header_.substr(0, header_.size() - 2));
    for (const auto [at, folded, repeats] : fold(failed_->steps, first, end, most, critical_)) {
      if (folded != 0) {
        aside("steps " + std::to_string(at) + " to " + std::to_string(at + folded - 1) +
              (repeats ? " do the same again" : " are left out") + "; a replay shows them");
      } else if (is_shown(failed_->steps[at])) {
        step(at);
      }
    }
  }

  /// The tasks of a cycle come first, in its order.
  void waiting() {
    const std::vector<std::size_t> cycle = cycle_of(failed_->waiting);
    std::vector<trace_step> tasks;
    tasks.reserve(failed_->waiting.size());
    for (const std::size_t place : cycle) tasks.push_back(failed_->waiting[place]);
    for (std::size_t place = 0; place < failed_->waiting.size(); ++place) {
      if (std::ranges::count(cycle, place) == 0) tasks.push_back(failed_->waiting[place]);
    }
    for (const auto [at, folded, repeats] : fold(tasks, 0, tasks.size(), style_->max_steps, {})) {
      const trace_step& each = tasks[at];
      if (folded != 0) {
        aside(std::to_string(folded) + (repeats ? " more wait in the same way" : " more wait"));
        continue;
      }
      row("", "  ", "    ", each.task + ' ' + each.action, place_of(each), std::nullopt);
      for (const std::string& note : each.notes) row("", "    ", "    ", note, "", std::nullopt);
    }
  }

  void legend() {
    std::vector<std::string> marks;
    if (has_preemption_) marks.emplace_back("> preempts a task that could have gone on");
    if (critical_) marks.emplace_back("! is the critical step");
    if (!marks.empty()) text += painted(joined(marks, "; ") + '.', Colour::dim, *style_) + '\n';
  }

  std::string text;

 private:
  [[nodiscard]] bool is_shown(const trace_step& step) const {
    return &step != failed_->steps.data() || !step.notes.empty();
  }

  void aside(const std::string& words) { text += painted("   ... " + words, Colour::dim, *style_) + '\n'; }

  /// What stands to the left of a task's words.
  [[nodiscard]] std::string columns(std::size_t column, bool is_first_line) const {
    std::string left;
    for (std::size_t other = 0; is_wide_ && other < column; ++other)
      left += padded("|", starts_[other + 1] - starts_[other]);
    if (is_wide_ || tasks_.size() > most_narrow_columns) return left;
    for (std::size_t other = 0; other < tasks_.size(); ++other) left += other == column && is_first_line ? "o " : "| ";
    return left + ' ';
  }

  void step(std::size_t at) {
    const trace_step& step = failed_->steps[at];
    const auto column = static_cast<std::size_t>(std::ranges::find(tasks_, step.task) - tasks_.begin());
    std::string words = is_wide_ ? step.action : step.task + ' ' + step.action;
    std::span notes = step.notes;
    for (; !notes.empty() && notes.front().starts_with("it ") && notes.front().size() < least_words_width;
         notes = notes.subspan(1))
      words += "; " + notes.front();
    has_preemption_ = has_preemption_ || step.preempts;
    const std::string number = std::to_string(at);
    const std::string marks{at == critical_ ? '!' : ' ', step.preempts ? '>' : ' '};
    const std::string below = columns(column, false) + "  ";
    std::string place = place_of(step);
    const bool is_crowded = gutter_width + below.size() + words.size() + place.size() > width_ && !notes.empty();
    row(marks + std::string(4 - std::min<std::size_t>(number.size(), 4), ' ') + number + ' ', columns(column, true),
        below, words, is_crowded ? "" : std::exchange(place, ""),
        at == critical_ ? std::optional(Colour::red)
        : step.preempts ? std::optional(Colour::yellow)
                        : std::nullopt);
    const std::string blank(gutter_width, ' ');
    for (const std::string& note : notes) row(blank, below, below + "  ", note, std::exchange(place, ""), Colour::dim);
    for (const reading& change : step.changes) {
      if (change.about == reading::kind::value && !change.text.empty() && change.text.size() <= longest_value &&
          at != 0)
        row(blank, below, below + "  ", change.name + " = " + change.text, "", Colour::dim);
    }
    if (!step.remark.empty()) row(blank, below, below + "   ", "** " + step.remark, "", Colour::red);
  }

  /// The place goes at the right edge, on the last line if there is room.
  void row(const std::string& gutter, const std::string& left, const std::string& below, const std::string& words,
           const std::string& place, std::optional<Colour> colour) {
    const auto coloured = [&](const std::string& part) { return colour ? painted(part, *colour, *style_) : part; };
    const std::string whole = printable(words);
    const bool fits = gutter.size() + left.size() + whole.size() <= width_;
    const std::vector<std::string> lines =
        fits ? std::vector{whole} : wrapped(whole, width_ - gutter.size() - below.size());
    std::size_t used = 0;
    for (const std::string& line : lines) {
      const bool is_first = &line == lines.data();
      text += is_first ? coloured(gutter) + left : '\n' + std::string(gutter.size(), ' ') + below;
      text += coloured(line);
      used = gutter.size() + (is_first ? left : below).size() + line.size();
    }
    const std::string shown = printable(place.substr(0, width_ - gutter.size() - below.size()));
    if (!shown.empty() && used + 2 + shown.size() > width_) {
      text += '\n' + std::string(gutter.size(), ' ') + below;
      used = gutter.size() + below.size();
    }
    if (!shown.empty()) text += std::string(width_ - used - shown.size(), ' ') + painted(shown, Colour::dim, *style_);
    text += '\n';
  }

  const failure* failed_;
  const report_style* style_;
  std::size_t width_;
  std::vector<std::string> tasks_;
  std::vector<std::size_t> starts_;
  std::string header_;
  bool is_wide_ = false;
  bool has_preemption_ = false;
  std::optional<std::size_t> critical_;
};

}  // namespace

std::string trace_of(const failure& failed, const report_style& style) {
  TraceTable out(failed, style);
  // A cause that ends in a line break is another tool's text, and keeps its layout.
  for (const std::string& cause : failed.causes)
    out.text += cause.ends_with('\n') ? cause : paragraph("", cause, style);
  if (!failed.causes.empty()) out.text += '\n';
  if (!failed.waiting.empty()) {
    out.heading("Left waiting:");
    out.waiting();
    out.text += '\n';
  }
  if (failed.cycle_start) out.heading("The way in:");
  // The cycle says more than the way into it.
  out.steps(0, failed.cycle_start.value_or(failed.steps.size()),
            failed.cycle_start ? (style.max_steps + 1) / 2 : style.max_steps);
  if (failed.cycle_start) {
    out.heading("Then, round and round for ever:");
    out.steps(*failed.cycle_start, failed.steps.size(), style.max_steps);
  }
  out.legend();
  if (failed.critical && !out.text.empty() && !out.text.ends_with("\n\n")) out.text += '\n';
  const std::vector<std::string> sentences =
      failed.critical ? sentences_on(*failed.critical) : std::vector<std::string>{};
  for (const std::string& sentence : sentences)
    out.text += paragraph(&sentence == sentences.data() ? "" : "  - ", sentence, style);
  if (out.text.ends_with("\n\n")) out.text.pop_back();
  return std::move(out.text);
}

}  // namespace eggshell::detail
