#include "properties/program/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <eggshell/detail/input.hpp>
#include <utility>

namespace program {
namespace {

volatile std::sig_atomic_t interrupted = 0;

bool is_terminal(int descriptor) {
  const char* kind = std::getenv("TERM");
  return isatty(descriptor) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

bool wants_colour() {
  const char* refusal = std::getenv("NO_COLOR");
  return is_terminal(STDOUT_FILENO) && (refusal == nullptr || *refusal == '\0');
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col != 0 ? size.ws_col : 80;
}

}  // namespace

Console::Console(std::string_view program_path)
    : program_(eggshell::detail::shell_word(program_path)),
      style_{.colour = wants_colour(), .replay_command = program_ + " replay "},
      shows_progress_(is_terminal(STDERR_FILENO)) {}

std::function<bool(const eggshell::progress&)> Console::progress_of(std::string what) {
  return [this, what = std::move(what)](const eggshell::progress& covered) {
    constexpr double quiet_seconds = 0.3;
    if (shows_progress_ && covered.elapsed.count() > quiet_seconds) {
      const bool counts_states = covered.states != 0;
      const std::uint64_t count = counts_states ? covered.states : covered.runs;
      const std::string line =
          fmt::format("{:.0f} s, {} {}, {:.0f} a second: {}", covered.elapsed.count(), count,
                      counts_states ? "states" : "runs", static_cast<double>(count) / covered.elapsed.count(), what);
      fmt::print(stderr, "\r{}\x1B[K", line.substr(0, terminal_width() - 1));
      progress_is_up_ = true;
    }
    return !was_interrupted();
  };
}

void Console::print(std::string_view text) {
  if (std::exchange(progress_is_up_, false)) fmt::print(stderr, "\r\x1B[K");
  fmt::print("{}", text);
  std::ignore = std::fflush(stdout);
}

void Console::catch_interrupt() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { interrupted = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
}

bool Console::was_interrupted() { return interrupted != 0; }

}  // namespace program
