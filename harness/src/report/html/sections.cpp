// Assembles the HTML report of a check or a replay, with a section for each failure.

#include "report/html/parts.hpp"

namespace eggshell {
namespace detail::html {
namespace {

std::string causes_of(const failure& failed) {
  std::string text;
  for (const std::string& cause : failed.causes)
    text += element(cause.ends_with('\n') ? "pre" : "p", "", escaped(cause));
  if (failed.critical) {
    const std::vector<std::string> sentences = sentences_on(*failed.critical);
    text += element("p", "", escaped(sentences.front())) + list_of({sentences.begin() + 1, sentences.end()});
  }
  return text.empty() ? "" : element("div", attribute("class", "causes"), text);
}

std::string left_waiting(const failure& failed) {
  std::string rows;
  for (const trace_step& step : failed.waiting) {
    const std::string why = step.notes.empty() ? "" : "<br>" + element("b", "", escaped(joined(step.notes, "; ")));
    rows += element("tr", "",
                    element("th", "", escaped(step.task)) + element("td", "", escaped(step.action) + why) +
                        element("td", "", element("code", "", escaped(place_of(step)))));
  }
  return rows.empty() ? ""
                      : element("div", "",
                                element("h3", "", "Left waiting") + element("table", attribute("class", "grid"), rows));
}

}  // namespace

std::string failure_section(const failure& failed, const report_style& style, std::string_view id) {
  const std::string name = label_of(failed);
  std::string text =
      element("h2", "",
              element("span", attribute("class", "violated"), escaped(name + ':')) + ' ' + escaped(failed.summary)) +
      causes_of(failed);
  text += gantt_chart(failed);
  const std::string ring = wait_for_graph(failed) + starvation_loop(failed);
  text +=
      element("div", attribute("class", "beside"),
              (ring.empty() ? "" : element("div", attribute("style", "flex: 0 1 auto"), ring)) + left_waiting(failed));
  text += timeline(failed, style);
  if (!failed.token.empty()) {
    text += element(
        "details", "",
        element("summary", "", "All steps, as text") + element("pre", "", escaped(trace_of(failed, {.width = 120}))));
    text += element("h3", "", "To replay it") +
            element("pre", attribute("class", "command"),
                    escaped(style.replay_command + failed.token + style.replay_command_end));
  }
  return element("section", attribute("class", "failure") + attribute("id", id), text) + '\n';
}

std::string result_section(const result& outcome, const report_style& style, const std::string& id) {
  std::string rows;
  std::string failures;
  for (const judgement& given : outcome.judgements) {
    const std::string own_id = id + '-' + std::to_string(&given - outcome.judgements.data());
    const std::string words = escaped(verdict_text(given, outcome));
    rows += element("tr", "",
                    element("th", "", escaped(given.title())) +
                        element("td", attribute("class", to_string(given.verdict)),
                                given.failure ? element("a", attribute("href", '#' + own_id), words) : words));
    if (given.failure) failures += failure_section(*given.failure, style, own_id);
  }
  // Races that only warn are in the text below the verdicts.
  for (std::size_t index = 1; index < outcome.races.size() && race_warnings(outcome, style).empty(); ++index)
    failures += failure_section(outcome.races[index], style, id + "-race-" + std::to_string(index));
  const std::string problem = outcome.problem.empty()
                                  ? ""
                                  : element("p", attribute("class", "bad"),
                                            escaped((outcome.status == status::no_verdict ? "No verdict: " : "Also: ") +
                                                    outcome.problem + '.'));
  return problem + failures + element("h2", "", "Verdicts") + element("table", attribute("class", "grid"), rows) +
         element("pre", "", escaped(report_coverage(outcome, {.width = 120})));
}

}  // namespace detail::html

std::string html_report(const result& outcome, const report_style& style) {
  return detail::html::page(style.title.empty() ? "eggshell" : style.title,
                            detail::html::result_section(outcome, style, "failure"));
}

std::string html_report(const replay_result& outcome, const report_style& style) {
  failure shown = outcome.failure;
  if (outcome.status != status::violated) shown.name = "No verdict";
  return detail::html::page(style.title.empty() ? "eggshell" : style.title,
                            detail::html::failure_section(shown, style, "failure"));
}

}  // namespace eggshell
