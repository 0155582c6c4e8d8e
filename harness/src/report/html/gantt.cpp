// The Gantt chart of a real-time schedule, with a row for each job and a column for each tick.

#include "report/html/parts.hpp"

namespace eggshell::detail::html {
namespace {

constexpr double tick_width = 38;
constexpr double row_height = 32;

/// One job during one tick. `state` is its reading from before the tick.
std::string bar(double x, double y, const std::string& state, bool runs) {
  if (state.starts_with("not")) return {};
  const bool is_blocked = state.starts_with("blocked on ");
  std::string locks;
  for (std::size_t at = 0; (at = state.find("holds ", at)) != std::string::npos; at += 6)
    locks += state.substr(at + 6, std::min<std::size_t>(state.find(',', at) - at - 6, 3));
  const std::string mark = is_blocked ? '?' + state.substr(11, std::min<std::size_t>(state.find(',') - 11, 3)) : locks;
  return element("rect",
                 attribute("x", x) + attribute("y", y + 3) + attribute("width", tick_width) +
                     attribute("height", row_height - 6) +
                     attribute("class", runs         ? "solid"
                                        : is_blocked ? "box heavy warm"
                                                     : "line dashed"),
                 element("title", "", escaped(state))) +
         svg_text(x + tick_width / 2, y + row_height / 2, mark, runs ? "inverse" : "");
}

}  // namespace

std::string gantt_chart(const failure& failed) {
  std::vector<reading> state;
  std::vector<reading> jobs;
  std::string bars;
  double left = 0;
  double ticks = 0;
  for (const trace_step& step : failed.steps) {
    const auto is_tick = [](const reading& change) {
      return change.about == reading::kind::ticks && change.text != "0" && !change.text.empty();
    };
    if (std::ranges::any_of(step.changes, is_tick)) {
      jobs.clear();
      std::ranges::copy_if(state, std::back_inserter(jobs),
                           [](const reading& each) { return each.about == reading::kind::job; });
      for (const reading& job : jobs) left = std::max(left, static_cast<double>(job.name.size()) * 8 + 14);
      double y = 0;
      for (const reading& job : jobs)
        bars += bar(left + ticks * tick_width, std::exchange(y, y + row_height), job.text, job.name == step.task);
      bars += svg_text(left + ticks * tick_width, y + 10, std::to_string(static_cast<int>(ticks)), "small");
      ++ticks;
    }
    apply_changes(step, state);
  }
  if (jobs.empty()) return {};
  double y = 0;
  for (const reading& job : jobs)
    bars += svg_text(left - 8, std::exchange(y, y + row_height) + row_height / 2, job.name, "end");
  bars += svg_text(left + ticks * tick_width, y + 10, std::to_string(static_cast<int>(ticks)), "small");
  return element("h3", "", "The schedule, tick by tick; the highest priority is at the top") +
         element("div", attribute("class", "wide"),
                 svg(left + ticks * tick_width + 20, y + 22, "A Gantt chart of the jobs", bars)) +
         element("p", attribute("class", "dim"),
                 "Solid: it runs. Dashed: it is ready, and another runs. ?A: it is blocked on A. A: it holds A.");
}

}  // namespace eggshell::detail::html
