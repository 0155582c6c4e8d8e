#pragma once

// Results for people and for other tools. Nothing here runs a test, except `state_graph`.

#include <eggshell/result.hpp>

namespace eggshell {

struct report_style {
  bool colour = false;
  /// Printed just before a token, to make a command that can be pasted, such as "eggshell replay ".
  std::string replay_command = {};
  std::string replay_command_end = {};
  /// Dull stretches fold, and a trace that is still longer than this loses its middle. Zero shows every step.
  std::size_t max_steps = 200;
  /// A line that a user would copy or search for whole, such as a command or an error, can be wider.
  std::size_t width = 80;
  /// For a page: what to call it, and a picture of the system, as SVG, from how everything stands after a step.
  /// The picture goes into the page as it is.
  std::string title = {};
  std::function<std::string(const std::vector<reading>&)> picture = {};
};

// Reports for people. The wording may change between releases; programs should read the structs.
[[nodiscard]] std::string report(const result& outcome, const report_style& style = {});
[[nodiscard]] std::string report(const replay_result& outcome, const report_style& style = {});

/// The same as a page that needs no other file. It quotes the source lines that it can find from the working directory.
[[nodiscard]] std::string html_report(const result& outcome, const report_style& style = {});
[[nodiscard]] std::string html_report(const replay_result& outcome, const report_style& style = {});

/// The schedule in Chrome's trace format, which Perfetto opens. Each step lasts a millisecond.
[[nodiscard]] std::string chrome_trace(const failure& failed);

/// The graph of a test's declared states, in Graphviz's DOT. Throws std::invalid_argument if it has over 500 states,
/// or they are not declared.
[[nodiscard]] std::string state_graph(const std::function<void()>& test, const options& settings = {});

}  // namespace eggshell
