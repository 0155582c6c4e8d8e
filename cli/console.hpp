#pragma once

#include <eggshell/report.hpp>

namespace program {

/// The terminal, if there is one: colour, the progress line and Ctrl-C.
class Console {
 public:
  explicit Console(std::string_view program_path);

  [[nodiscard]] const eggshell::report_style& style() const { return style_; }
  /// How the user calls this program, as a word for a shell.
  [[nodiscard]] const std::string& program() const { return program_; }
  /// For `options::on_progress`. It asks the search to stop once Ctrl-C has been pressed.
  [[nodiscard]] std::function<bool(const eggshell::progress&)> progress_of(std::string what,
                                                                           const eggshell::options& options);
  /// Wipes the progress line first.
  void print(std::string_view text);

  /// From now on the first Ctrl-C or SIGTERM is only noted. A second one ends the program.
  static void catch_interrupt();
  [[nodiscard]] static bool was_interrupted();

 private:
  std::string program_;
  eggshell::report_style style_;
  bool shows_progress_;
  bool progress_is_up_ = false;
};

}  // namespace program
