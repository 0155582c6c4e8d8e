#pragma once

#include <eggshell/result.hpp>

namespace eggshell {

struct report_style {
  bool colour = false;
  /// Printed just before a token, to make a command that can be pasted, such as "eggshell replay ".
  std::string replay_command = {};
  std::string replay_command_end = {};
  /// A longer trace loses its middle. Zero shows every step.
  std::size_t max_steps = 200;
};

// Reports for people. The wording may change between releases; programs should read the structs.
[[nodiscard]] std::string report(const result& outcome, const report_style& style = {});
[[nodiscard]] std::string report(const replay_result& outcome, const report_style& style = {});

}  // namespace eggshell
