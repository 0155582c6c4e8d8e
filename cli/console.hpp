#pragma once

#include <eggshell/report.hpp>
#include <system_error>

namespace program {

/// The exit status for bad usage, bad input or a failed write.
inline constexpr int error_status = 2;

/// The program's output, and what depends on whether it goes to a terminal: colour, width, the progress line and
/// Ctrl-C.
class Console {
 public:
  explicit Console(std::string_view program_path);

  [[nodiscard]] const eggshell::report_style& style() const { return style_; }
  /// How the user calls this program, as a word for a shell.
  [[nodiscard]] const std::string& program() const { return program_; }
  [[nodiscard]] const std::string& program_path() const { return program_path_; }
  /// Returns a callback for `options::on_progress`, which shows the progress of the search called `what`, and stops it
  /// once Ctrl-C has been pressed. The callback refers to this console, and must not outlive it.
  [[nodiscard]] std::function<bool(const eggshell::progress&)> progress_of(std::string what,
                                                                           const eggshell::options& options);
  /// Prints to standard output, after erasing the progress line. An error is kept for `exit_status`.
  void print(std::string_view text);
  /// Prints to standard error, after erasing the progress line.
  void log(std::string_view text);
  /// Calls `write`, which writes the file that `option` names. If that throws, the error is printed and recorded.
  void write_file(const std::string& option, const std::function<void()>& write);
  /// Replaces the progress line. It does nothing unless standard error is a terminal.
  void show_status(const std::string& line);

  /// The program's exit status, given the command's. Output that could not be written is an error. So is a file, but a
  /// violation or the lack of a verdict keeps its own status.
  [[nodiscard]] int exit_status(eggshell::status verdict);

  /// After this call the first Ctrl-C or SIGTERM only sets `was_interrupted`, so that a search can stop and report what
  /// it knows. A second one of the same kind ends the program.
  static void catch_interrupt();
  [[nodiscard]] static bool was_interrupted();

 private:
  std::string program_path_;
  std::string program_;
  eggshell::report_style style_;
  bool shows_progress_;
  bool progress_is_up_ = false;
  std::string status_;
  std::error_code output_error_;
  bool has_lost_file_ = false;
};

}  // namespace program
