// Detects the terminal, draws the progress line and catches interrupts.

#include "cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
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
      shows_progress_(is_terminal(STDERR_FILENO)) {}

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
    shows_progress_ ? fmt::print(stderr, "\r{}\x1B[K", line.substr(0, terminal_width() - 1))
                    : fmt::print(stderr, "{}\n", line);
    progress_is_up_ = shows_progress_;
    return !was_interrupted();
  };
}

void Console::print(std::string_view text) {
  if (std::exchange(progress_is_up_, false)) fmt::print(stderr, "\r\x1B[K");
  fmt::print("{}", text);
  std::ignore = std::fflush(stdout);
}

void Console::log(std::string_view text) {
  print("");
  fmt::print(stderr, "{}", text);
}

void Console::show_status(const std::string& line) {
  if (!shows_progress_ || (progress_is_up_ && line == status_)) return;
  status_ = line;
  progress_is_up_ = true;
  fmt::print(stderr, "\r{}\x1B[K", line.substr(0, terminal_width() - 1));
}

void Console::catch_interrupt() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { interrupted = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

bool Console::was_interrupted() { return interrupted != 0; }

}  // namespace program
