#include <algorithm>

#include "report/text.hpp"
#include "runtime/source_lines.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t number_width = 5;
constexpr std::size_t widest_action = 48;

class TraceWriter {
 public:
  TraceWriter(const failure& failed, const report_style& style) : style_(&style) {
    for (const auto* steps : {&failed.steps, &failed.waiting}) {
      for (const trace_step& step : *steps) {
        task_width_ = std::max(task_width_, step.task.size());
        action_width_ = std::max(action_width_, std::min(step.action.size(), widest_action));
      }
    }
  }

  void heading(const std::string& words) { text += painted(words, Ink::bold, *style_) + '\n'; }

  void line(const std::string& number, const trace_step& step) {
    text += std::string(number_width - std::min(number.size(), number_width), ' ') + number + "  ";
    text += padded(printable(step.task), task_width_) + "  ";
    std::string place = step.line == 0 ? "" : base_name(step.file) + ':' + std::to_string(step.line);
    if (!step.function.empty()) place += (place.empty() ? "in " : " in ") + step.function;
    text += place.empty()
                ? printable(step.action)
                : padded(printable(step.action), action_width_) + "  " + painted(printable(place), Ink::dim, *style_);
    text += '\n';
    for (const std::string& note : step.notes) {
      text += std::string(number_width + task_width_ + 6, ' ') + painted(printable(note), Ink::dim, *style_) + '\n';
    }
  }

  void steps(const std::vector<trace_step>& all, std::size_t first, std::size_t end) {
    const std::size_t most = style_->max_steps;
    for (std::size_t at = first; at < end; ++at) {
      if (most != 0 && end - first > most && at == first + most / 4) {
        const std::size_t left_out = end - first - most;
        text += "  ... " + std::to_string(left_out) + " steps are left out; a replay shows them\n";
        at += left_out;
      }
      if (at != 0 || !all[at].notes.empty()) line(std::to_string(at), all[at]);
    }
  }

  std::string text;

 private:
  const report_style* style_;
  std::size_t task_width_ = 0;
  std::size_t action_width_ = 0;
};

}  // namespace

std::string trace_of(const failure& failed, const report_style& style) {
  TraceWriter out(failed, style);
  if (failed.cycle_start) out.heading("The way in:");
  out.steps(failed.steps, 0, failed.cycle_start.value_or(failed.steps.size()));
  if (failed.cycle_start) {
    out.heading("Then, round and round for ever:");
    out.steps(failed.steps, *failed.cycle_start, failed.steps.size());
  }
  if (!failed.waiting.empty()) out.heading("Left waiting:");
  for (const trace_step& step : failed.waiting) out.line("", step);
  return std::move(out.text);
}

}  // namespace eggshell::detail
