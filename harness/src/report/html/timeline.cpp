// The interactive timeline of a failure. page.cpp has the script that steps through it.

#include <filesystem>
#include <fstream>
#include <map>
#include <span>

#include "report/html/parts.hpp"

namespace eggshell::detail::html {
namespace {

/// The page shows at most this many steps, from the end of the trace.
constexpr std::size_t most_drawn_steps = 400;

/// Reads and caches the test's source files. A file that cannot be found gives no excerpt.
class Sources {
 public:
  /// A few lines round the step's own.
  std::string excerpt(const trace_step& step) {
    constexpr std::size_t around = 3;
    // The branches of a select follow its line.
    const std::size_t after = step.action.starts_with("selects") ? 20 : around;
    const std::vector<std::string>& lines = lines_of(step.file);
    if (step.line == 0 || step.line > lines.size()) return {};
    std::string text;
    for (std::size_t number = std::max<std::size_t>(step.line, around + 1) - around;
         number <= std::min(step.line + after, lines.size()); ++number) {
      const std::string line =
          escaped((number == step.line ? "> " : "  ") + padded(std::to_string(number), 5) + lines[number - 1]);
      text += (number == step.line ? element("mark", "", line) : line) + '\n';
    }
    return element("pre", "", text);
  }

 private:
  /// A relative name is tried from the working directory, and then from each directory above the program.
  const std::vector<std::string>& lines_of(const std::string& name) {
    const auto [known, is_new] = files_.try_emplace(name);
    if (!is_new || name.empty()) return known->second;
    std::error_code error;
    std::filesystem::path path = name;
    for (auto above = std::filesystem::read_symlink("/proc/self/exe", error);
         !is_regular_file(path, error) && above.has_relative_path();) {
      above = above.parent_path();
      path = above / name;
    }
    std::ifstream file(is_regular_file(path, error) ? path : "");
    for (std::string line; std::getline(file, line);) known->second.push_back(line);
    return known->second;
  }

  std::map<std::string, std::vector<std::string>> files_;
};

std::string state_table(const std::vector<reading>& state, const trace_step& step) {
  constexpr std::array kinds{"value", "queue", "held", "region", "request", "blocked", "job", "clock"};
  std::string rows;
  for (const reading& each : state) {
    const bool is_new = std::ranges::count(step.changes, each) != 0;
    rows += element("tr", is_new ? attribute("class", "changed") : "",
                    element("td", attribute("class", "dim"), kinds.at(static_cast<std::size_t>(each.about))) +
                        element("td", "", escaped(each.name)) + element("td", "", escaped(each.text)));
  }
  return rows.empty() ? "" : element("h3", "", "After it") + element("table", attribute("class", "grid state"), rows);
}

bool is_critical(const failure& failed, std::size_t at) {
  return at != 0 && failed.critical && failed.critical->step == at;
}

std::string task_rows(const failure& failed, std::size_t first) {
  const std::span steps = std::span(failed.steps).subspan(first);
  const auto cell = [&](std::size_t at, const std::string& content) {
    return element("td", failed.cycle_start == at ? attribute("class", "loop") : "", content);
  };
  std::string numbers = "<th></th>";
  for (std::size_t at = first; at < failed.steps.size(); ++at) numbers += cell(at, std::to_string(at));
  std::vector<std::string> tasks;
  std::string rows;
  for (const trace_step& owner : steps) {
    if (std::ranges::count(tasks, owner.task) != 0) continue;
    std::string row = element("th", attribute("scope", "row"), escaped(tasks.emplace_back(owner.task)));
    for (std::size_t at = first; at < failed.steps.size(); ++at) {
      const trace_step& step = failed.steps[at];
      const char* mark = is_critical(failed, at) ? "&#9733;"
                         : !step.remark.empty()  ? "&#9670;"
                         : step.preempts         ? "&#9650;"
                                                 : "&#9679;";
      const std::string attributes = attribute("data-at", std::to_string(at - first)) +
                                     attribute("title", step.action) + attribute("tabindex", "-1") +
                                     (is_critical(failed, at) || !step.remark.empty() ? attribute("class", "bad") : "");
      row += cell(at, step.task == owner.task ? element("button", attributes, mark) : "");
    }
    rows += element("tr", "", row);
  }
  return element(
      "div", attribute("class", "wide"),
      element("table", attribute("class", "lanes"), element("thead", "", element("tr", "", numbers)) + rows));
}

std::string account_of(const failure& failed, std::size_t at, Sources& sources) {
  const trace_step& step = failed.steps[at];
  std::string text = element("h3", "", escaped("Step " + std::to_string(at) + ": " + step.task + ' ' + step.action));
  if (is_critical(failed, at)) text += element("p", attribute("class", "bad"), "&#9733; This is the critical step.");
  if (!step.remark.empty()) text += element("p", attribute("class", "bad"), "&#9670; " + escaped(step.remark));
  if (step.preempts)
    text +=
        element("p", "", "&#9650; It preempts " + escaped(failed.steps[at - 1].task) + ", which could have gone on.");
  return element("div", "",
                 text + list_of(step.notes) + element("code", "", escaped(place_of(step))) + sources.excerpt(step));
}

}  // namespace

void apply_changes(const trace_step& step, std::vector<reading>& state) {
  for (const reading& change : step.changes) {
    const auto is_same = [&](const reading& each) { return each.about == change.about && each.name == change.name; };
    auto known = std::ranges::find_if(state, is_same);
    if (known == state.end())
      known = state.insert(std::ranges::upper_bound(state, change.about, {}, &reading::about), change);
    known->text = change.text;
    if (change.text.empty()) state.erase(known);
  }
}

std::string timeline(const failure& failed, const report_style& style) {
  constexpr std::size_t steps_with_changes = 1000;
  if (failed.steps.empty()) return {};
  const std::size_t first = failed.steps.size() - std::min(failed.steps.size(), most_drawn_steps);
  Sources sources;
  std::vector<reading> state;
  std::string panels;
  std::optional<std::size_t> start;
  for (std::size_t at = 0; at < failed.steps.size(); ++at) {
    const trace_step& step = failed.steps[at];
    apply_changes(step, state);
    if (at < first) continue;
    if (is_critical(failed, at) || (!start && !step.remark.empty())) start = at;
    const std::string after =
        at > steps_with_changes
            ? ""
            : element("div", "", (style.picture ? style.picture(state) : "") + state_table(state, step));
    panels += element("div", attribute("class", "step"),
                      element("div", attribute("class", "beside"), account_of(failed, at, sources) + after)) +
              '\n';
  }
  const std::string help =
      std::string(
          "Step with &#8592; &#8594;, Home and End; c goes back to the start of the trouble. &#9679; a step, &#9650; a "
          "preemption, &#9733; the critical step, &#9670; a part of the cause") +
      (failed.cycle_start ? "; the loop begins at the dashed line." : ".");
  return element("h3", "", first == 0 ? "Timeline" : "Timeline of the last steps") +
         element("p", attribute("class", "dim"), help) +
         element("div",
                 attribute("class", "timeline") + attribute("tabindex", "0") +
                     attribute("data-critical", std::to_string(start.value_or(failed.steps.size() - 1) - first)),
                 task_rows(failed, first) + panels);
}

}  // namespace eggshell::detail::html
