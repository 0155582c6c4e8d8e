#pragma once

// Searches a program that was built without eggshell. This is what `eggshell run` does.

#include <eggshell/check.hpp>

namespace eggshell::detail {

/// The program to start. `command` is its name, followed by its arguments.
struct Program {
  std::vector<std::string> command;
  /// The failing run's standard output goes to standard error, which leaves the caller's clean.
  bool output_to_error = false;
  /// The exit statuses that are no failure. A replay needs the same ones.
  std::vector<std::uint8_t> ok_statuses = {0};
  /// A run fails if its standard output differs from that of a fixed schedule. A replay needs this too.
  bool same_output = false;
  /// In a search, the atomic instructions of code that was not rebuilt are scheduling points. A replay follows its
  /// token.
  bool traps_atomics = true;
  /// Extended regular expressions for a run's standard output and error together. If there are any of the first kind,
  /// one must match, and none of the second kind may. A replay needs these too.
  std::vector<std::string> pass_patterns = {};
  std::vector<std::string> fail_patterns = {};
};

/// These two are `check` and `replay` for a program. Both read standard input to its end first, and leave no process
/// behind. They throw std::invalid_argument for a program that cannot be started.
[[nodiscard]] result check_program(const Program& program, const options& settings);
/// Under a debugger the program takes the place of this process, and prints the report itself.
[[nodiscard]] replay_result replay_program(const Program& program, const std::string& token,
                                           const replay_options& settings);

}  // namespace eggshell::detail
