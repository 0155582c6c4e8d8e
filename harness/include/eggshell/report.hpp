#pragma once

// Formats results for people and for other tools. Nothing here runs a test, except `state_graph`.
//
//     const eggshell::result result = eggshell::check(test);
//     std::cout << eggshell::report(result, {.width = 100});

#include <eggshell/result.hpp>

namespace eggshell {

/// How a report is laid out. It has no effect on the verdicts.
struct report_style {
  bool colour = false;
  /// These are printed just before and just after a token, to make a command that can be pasted. The first might be
  /// "eggshell replay ".
  std::string replay_command = {};
  std::string replay_command_end = {};
  /// Uneventful stretches of a trace are folded, and a trace that is still longer than this loses its middle. Zero
  /// shows every step.
  std::size_t max_steps = 200;
  /// The width in columns. A line that a user would copy or search for whole, such as a command or an error, can be
  /// wider.
  std::size_t width = 80;
  /// For an HTML report: its title, and a function that draws the system as SVG from the readings after a step (see
  /// html.hpp). The picture goes into the page unescaped.
  std::string title = {};
  std::function<std::string(const std::vector<reading>&)> picture = {};
};

/// Returns a report in plain text. The wording may change between releases, so programs should read the structs.
[[nodiscard]] std::string report(const result& outcome, const report_style& style = {});
[[nodiscard]] std::string report(const replay_result& outcome, const report_style& style = {});

/// Returns the report as an HTML page that needs no other file. It quotes those source lines that it can find from the
/// working directory.
[[nodiscard]] std::string html_report(const result& outcome, const report_style& style = {});
[[nodiscard]] std::string html_report(const replay_result& outcome, const report_style& style = {});

/// The schedule in Chrome's trace format, which Perfetto opens. Each step lasts a millisecond.
[[nodiscard]] std::string chrome_trace(const failure& failed);

/// The graph of a test's declared states, in Graphviz's DOT. Throws std::invalid_argument if it has over 500 states,
/// or they are not declared.
[[nodiscard]] std::string state_graph(const std::function<void()>& test, const options& settings = {});

}  // namespace eggshell
