// Detects the terminal, draws the progress line and catches interrupts.

#include "cli/console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <eggshell/detail/input.hpp>
#include <filesystem>
#include <utility>

namespace program {
namespace {

volatile std::sig_atomic_t interrupted = 0;

/// While it lives, a write to a closed pipe or beyond the limit on a file's size fails, and does not end the program.
/// The signals are not ignored for longer, because a program under test would inherit that.
class WriteSignalsIgnored {
 public:
  WriteSignalsIgnored() = default;
  WriteSignalsIgnored(const WriteSignalsIgnored&) = delete;
  WriteSignalsIgnored& operator=(const WriteSignalsIgnored&) = delete;
  ~WriteSignalsIgnored() {
    std::ignore = std::signal(SIGPIPE, on_closed_pipe_);
    std::ignore = std::signal(SIGXFSZ, on_large_file_);
  }

 private:
  sighandler_t on_closed_pipe_ = std::signal(SIGPIPE, SIG_IGN);
  sighandler_t on_large_file_ = std::signal(SIGXFSZ, SIG_IGN);
};

std::error_code write_to(std::FILE* stream, std::string_view text) {
  const WriteSignalsIgnored ignored;
  const bool is_written = std::fwrite(text.data(), 1, text.size(), stream) == text.size() && std::fflush(stream) == 0;
  return {is_written ? 0 : errno, std::generic_category()};
}

/// Remarks are not the result, so it is no error if they cannot be written.
void write_remark(std::string_view text) { std::ignore = write_to(stderr, text); }

/// A standard stream that is closed would give its number to the next file that is opened, which would then get the
/// output. Standard output is opened for reading, so that a write to it still fails.
void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) std::ignore = open("/dev/null", stream == STDERR_FILENO ? O_WRONLY : O_RDONLY);
  }
}

bool is_terminal(int descriptor) {
  const char* kind = std::getenv("TERM");
  return isatty(descriptor) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

bool wants_colour() {
  const char* refusal = std::getenv("NO_COLOR");
  return is_terminal(STDOUT_FILENO) && (refusal == nullptr || *refusal == '\0');
}

std::size_t terminal_width(int descriptor = STDERR_FILENO) {
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col != 0 ? size.ws_col : 80;
}

/// The rate is measured from `first`, and not from zero, because a search that resumes from a checkpoint starts with
/// the count that it had reached.
std::string progress_line(const eggshell::progress& first, const eggshell::progress& now,
                          const eggshell::options& options) {
  const bool counts_states = now.states != 0;
  const auto count_of = [&](const eggshell::progress& covered) {
    return static_cast<double>(counts_states ? covered.states : covered.runs);
  };
  const double rate = std::max(count_of(now) - count_of(first), 0.0) / (now.elapsed - first.elapsed).count();
  std::optional<double> left;
  if (options.time) left = (*options.time - now.elapsed).count() / 1e9;
  if (options.runs && !counts_states && rate > 0) {
    const double share = static_cast<double>(*options.runs) / options.shard.value_or(eggshell::shard{}).count;
    left = std::min(left.value_or(HUGE_VAL), (share - count_of(now)) / rate);
  }
  return fmt::format("{:.0f} s, {:.0f} {}, {:.0f} a second{}", now.elapsed.count(), count_of(now),
                     counts_states ? "states" : "runs", rate,
                     left && *left >= 0 ? fmt::format(", at most {:.0f} s left", *left) : "");
}

}  // namespace

Console::Console(std::string_view program_path)
    : program_path_(program_path),
      program_(eggshell::detail::shell_word(program_path)),
      style_{.colour = wants_colour(),
             .replay_command = program_ + " replay ",
             .width = std::min<std::size_t>(terminal_width(STDOUT_FILENO), 120)},
      shows_progress_(is_terminal(STDERR_FILENO)) {
  occupy_closed_streams();
}

std::function<bool(const eggshell::progress&)> Console::progress_of(std::string what,
                                                                    const eggshell::options& options) {
  // On a terminal one line is redrawn in place, once the search has lasted a moment. A log gets whole lines instead, at
  // intervals that grow.
  const double period = shows_progress_ ? 0.3 : 5;
  return [this, what = std::move(what), options, due = period, period,
          first = std::optional<eggshell::progress>()](const eggshell::progress& covered) mutable {
    if (!first) first = covered;
    if (covered.elapsed.count() < due || covered.elapsed == first->elapsed) return !was_interrupted();
    due = shows_progress_ ? 0 : covered.elapsed.count() * 1.2 + period;
    const std::string line = progress_line(*first, covered, options) + ": " + what;
    write_remark(shows_progress_ ? fmt::format("\r{}\x1B[K", line.substr(0, terminal_width() - 1)) : line + '\n');
    progress_is_up_ = shows_progress_;
    return !was_interrupted();
  };
}

void Console::print(std::string_view text) {
  if (std::exchange(progress_is_up_, false)) write_remark("\r\x1B[K");
  if (!output_error_) output_error_ = write_to(stdout, text);
}

void Console::log(std::string_view text) {
  print("");
  write_remark(text);
}

void Console::write_file(const std::string& option, const std::function<void()>& write) {
  const auto record = [&](const std::string& cause) {
    has_lost_file_ = true;
    log(fmt::format("eggshell: cannot write {}: {}\n", option, cause));
  };
  const WriteSignalsIgnored ignored;
  try {
    write();
  } catch (const std::filesystem::filesystem_error& error) {
    record(error.code() == std::errc::file_exists ? "a different file is there. Remove it, or give another name"
                                                  : error.code().message());
  } catch (const std::exception& error) {
    record(error.what());
  }
}

int Console::exit_status(eggshell::status verdict) {
  // A reader such as `head` has gone. The signal was only put off until the files were written.
  if (output_error_ == std::errc::broken_pipe) std::ignore = std::raise(SIGPIPE);
  if (output_error_) log(fmt::format("eggshell: cannot write standard output: {}\n", output_error_.message()));
  return output_error_ || (has_lost_file_ && verdict == eggshell::status::passed) ? error_status
                                                                                  : static_cast<int>(verdict);
}

void Console::show_status(const std::string& line) {
  if (!shows_progress_ || (progress_is_up_ && line == status_)) return;
  status_ = line;
  progress_is_up_ = true;
  write_remark(fmt::format("\r{}\x1B[K", line.substr(0, terminal_width() - 1)));
}

void Console::catch_interrupt() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { interrupted = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

bool Console::was_interrupted() { return interrupted != 0; }

}  // namespace program
