#include "workers/child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <system_error>

#include "base/archive.hpp"
#include "replay/crash_handler.hpp"

namespace eggshell::detail {
namespace {

void hide_output() {
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  close(nowhere);
}

bool have_one_destination(int one, int other) {
  struct stat first{};
  struct stat second{};
  return fstat(one, &first) == 0 && fstat(other, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

[[noreturn]] void be_child(const std::function<void(MessagePipe)>& body, MessagePipe to_parent, Child::Output output,
                           pid_t parent) noexcept {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // The parent may have died before the line above took effect.
  if (getppid() != parent) _exit(1);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  // Ctrl-C is sent to the whole process group, and only the parent should react to it.
  std::ignore = std::signal(SIGINT, SIG_IGN);
  std::ignore = std::signal(SIGTERM, SIG_DFL);
  for (const int signal : fatal_signals) std::ignore = std::signal(signal, SIG_DFL);
  // If the test calls `exit`, the parent's exit handlers and static destructors must not run in the child.
  std::ignore = std::atexit([] { _exit(1); });
  CrashHandler::note_other_exit_handler();
  if (output == Child::Output::hidden) hide_output();
  body(to_parent);
  flush_output();
  _exit(0);
}

}  // namespace

void flush_output() {
  std::cout.flush();
  std::ignore = std::fflush(nullptr);
}

void MessagePipe::send(std::string_view message) const {
  const std::string framed = packed(message.size()).append(message);
  for (std::string_view rest = framed; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) _exit(1);
    if (written > 0) rest.remove_prefix(static_cast<std::size_t>(written));
  }
}

Child::Child(const std::function<void(MessagePipe)>& body, Output output) {
  if (output == Output::last_lines) {
    tails_.emplace_back(STDOUT_FILENO);
    if (!have_one_destination(STDOUT_FILENO, STDERR_FILENO)) tails_.emplace_back(STDERR_FILENO);
  }
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot make a pipe to a worker");
  flush_output();
  const pid_t parent = getpid();
  pid_ = fork();
  if (pid_ == 0) {
    close(ends[0]);
    if (!tails_.empty()) {
      tails_.front().capture(STDOUT_FILENO);
      tails_.back().capture(STDERR_FILENO);
      if (Boundary::installed != nullptr) Boundary::installed->note_standard_streams();
    }
    be_child(body, MessagePipe(ends[1]), output, parent);
  }
  const int error = errno;
  close(ends[1]);
  pipe_ = ends[0];
  if (pid_ < 0) {
    close(pipe_);
    throw std::system_error(error, std::generic_category(), "cannot start a worker");
  }
  fcntl(pipe_, F_SETFL, O_NONBLOCK);
  meter_.emplace(pid_);
}

Child::~Child() {
  kill();
  close(pipe_);
}

void Child::wait_for_any(std::span<Child* const> children, std::chrono::milliseconds limit) {
  std::vector<pollfd> pipes;
  for (const Child* child : children) {
    pipes.push_back({child->pipe_, POLLIN, 0});
    for (const OutputTail& tail : child->tails_) pipes.push_back({tail.descriptor(), POLLIN, 0});
  }
  poll(pipes.data(), pipes.size(), static_cast<int>(limit.count()));
}

void Child::show_last_lines() {
  for (OutputTail& tail : tails_) tail.show();
}

std::vector<std::string> Child::receive() {
  for (OutputTail& tail : tails_) tail.drain();
  std::array<char, 4096> block{};
  ssize_t got = 0;
  while ((got = read(pipe_, block.data(), block.size())) > 0)
    inbox_.append(block.data(), static_cast<std::size_t>(got));
  pipe_closed_ = got == 0;

  std::vector<std::string> messages;
  while (inbox_.size() >= sizeof(std::size_t)) {
    const auto size = unpacked<std::size_t>(inbox_);
    if (inbox_.size() - sizeof size < size) break;
    messages.push_back(inbox_.substr(sizeof size, size));
    inbox_.erase(0, sizeof size + size);
  }
  return messages;
}

std::vector<std::string> Child::collect(Until until, std::chrono::milliseconds patience) {
  constexpr std::chrono::milliseconds tick(50);
  constexpr std::chrono::minutes longest_replay(2);
  std::chrono::duration<double> spent{};
  std::vector<std::string> messages;
  for (bool ended = false; !ended && (until == Until::end || messages.empty());) {
    wait_for_any(std::array{this}, tick);
    if (tsan::is_on()) spent += time_spent(tick);
    if (spent - longest_replay > patience) kill();
    ended = has_ended();
    std::ranges::move(receive(), std::back_inserter(messages));
  }
  return messages;
}

void Child::reap(int flags) {
  int status = 0;
  pid_t ended = 0;
  do {
    ended = waitpid(pid_, &status, flags);
  } while (ended < 0 && errno == EINTR);
  if (ended != 0) wait_status_ = status;
}

bool Child::has_ended() {
  // A pipe closes a moment before its process ends. If the test closed it instead, the child can send nothing more, so
  // it is killed either way.
  if (!wait_status_ && pipe_closed_) kill();
  if (!wait_status_) reap(WNOHANG);
  return wait_status_.has_value();
}

void Child::kill() {
  if (wait_status_) return;
  ::kill(pid_, SIGKILL);
  reap(0);
}

int Child::fatal_signal() const { return wait_status_ && WIFSIGNALED(*wait_status_) ? WTERMSIG(*wait_status_) : 0; }

std::string Child::describe_end() const {
  if (fatal_signal() != 0) return "dies of " + describe_signal(fatal_signal());
  return "exits with status " + std::to_string(WEXITSTATUS(wait_status_.value_or(0)));
}

std::uint64_t Child::resident_bytes() const {
  std::uint64_t total = 0;
  std::uint64_t resident = 0;
  std::ifstream("/proc/" + std::to_string(pid_) + "/statm") >> total >> resident;
  return resident * static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

}  // namespace eggshell::detail
