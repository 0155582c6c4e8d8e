#pragma once

// The parts of reading a command line that CLI11 cannot do: telling eggshell's words from another program's, and
// saying what to type after a mistake.

#include <span>
#include <string>
#include <vector>

namespace CLI {  // NOLINT(readability-identifier-naming): the library's name.
class App;
}  // namespace CLI

namespace program {

struct DividedArguments {
  std::vector<std::string> ours;
  /// Another program and its arguments, which must reach it untouched.
  std::vector<std::string> command;
};

/// Divides the words that follow the name of `command`. For `run` and `test`, ours end at "--" or at the first word
/// that is neither an option nor an option's value. For `replay` and `export` they end only at "--".
DividedArguments divide_arguments(const CLI::App& command, std::span<const std::string> words);

/// A remark for a user who may have put an option of ours after the program, where it is the program's. It is empty if
/// there is no such option, or if "--" shows that the user knows.
std::string remark_on_late_option(const CLI::App& command, std::span<const std::string> words,
                                  const DividedArguments& divided);

/// The fault in `ours`, which CLI11 has refused with `message`.
std::string usage_fault(const CLI::App& command, std::span<const std::string> ours, const std::string& message);

/// Throws BadInput if `word` names a program, where a command or a scenario was expected.
void reject_program(const std::string& word, std::string_view expected);

}  // namespace program
