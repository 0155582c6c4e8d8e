#include "cli/suite/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <eggshell/detail/input.hpp>
#include <filesystem>
#include <thread>

namespace program::suite {
namespace {

/// A command that prints more is taken to print for ever.
constexpr std::size_t most_native_output = std::size_t{256} << 20U;

/// Returns only by throwing.
void become(const TestCommand& command) {
  adopt_surroundings(command);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  std::vector<std::string> words = command.words;
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  execvp(arguments.front(), arguments.data());
  throw std::system_error(errno, std::generic_category(), words.front());
}

}  // namespace

MemoryFile::MemoryFile() : descriptor_(memfd_create("eggshell", MFD_CLOEXEC)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "cannot make a file in memory");
  fcntl(descriptor_, F_SETFL, O_APPEND);
}

MemoryFile::~MemoryFile() { close(descriptor_); }

void MemoryFile::capture_streams() const {
  const int nothing = open("/dev/null", O_RDONLY);
  dup2(nothing, STDIN_FILENO);
  if (nothing != STDIN_FILENO) close(nothing);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(descriptor_, stream);
}

void MemoryFile::append(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0) throw std::system_error(errno, std::generic_category(), "cannot write to a file in memory");
    bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

std::size_t MemoryFile::size() const {
  struct stat status{};
  return fstat(descriptor_, &status) == 0 ? static_cast<std::size_t>(status.st_size) : 0;
}

std::string MemoryFile::content(std::size_t from) const {
  std::string bytes(std::max(size(), from) - from, '\0');
  const ssize_t got = pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(from));
  bytes.resize(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
  return bytes;
}

pid_t fork_group(const std::function<void()>& body) {
  std::ignore = std::fflush(nullptr);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process");
  // Both processes make the group, so that it exists whichever runs first.
  setpgid(child, child);
  if (child != 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  try {
    if (getppid() == parent) body();
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

NativeRun run_natively(const TestCommand& command, std::chrono::nanoseconds limit, Leftovers leftovers) {
  using End = NativeRun::End;
  const MemoryFile output;
  const MemoryFile start_error;
  const pid_t child = fork_group([&] {
    output.capture_streams();
    try {
      become(command);
    } catch (const std::exception& error) {
      start_error.append(error.what());
    }
  });
  const auto start = std::chrono::steady_clock::now();
  // The child is reaped last, so that its group's number cannot be given out again before the group is killed.
  siginfo_t ending{};
  while (waitid(P_PID, static_cast<id_t>(child), &ending, WEXITED | WNOHANG | WNOWAIT) == 0 && ending.si_pid == 0 &&
         std::chrono::steady_clock::now() - start < limit && output.size() < most_native_output)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  const bool has_ended = ending.si_pid != 0;
  if (!has_ended || leftovers == Leftovers::killed) kill(-child, SIGKILL);
  if (!has_ended) kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
  if (start_error.size() != 0) return {End::not_started, 0, start_error.content()};
  if (!has_ended) return {End::stopped, 0, output.content()};
  return {ending.si_code == CLD_EXITED ? End::exited : End::signalled, ending.si_status, output.content()};
}

std::string locate(const TestCommand& command, const std::string& name) {
  const char* path = std::getenv("PATH");
  const std::string list = command.environment.contains("PATH") ? command.environment.at("PATH").value_or("")
                           : path == nullptr                    ? "/usr/bin:/bin"
                                                                : path;
  const bool has_directory = name.find('/') != std::string::npos;
  for (const std::string& directory :
       has_directory ? std::vector<std::string>{""} : eggshell::parse::split(list, ':')) {
    const std::filesystem::path file = std::filesystem::path(command.directory) / directory / name;
    std::error_code error;
    if (std::filesystem::is_regular_file(file, error) && access(file.c_str(), X_OK) == 0) return file;
  }
  return {};
}

std::string describe(const NativeRun& run) {
  switch (run.end) {
    case NativeRun::End::exited: return fmt::format("exits with status {}", run.code);
    case NativeRun::End::signalled: return fmt::format("dies of signal {} ({})", run.code, strsignal(run.code));
    case NativeRun::End::stopped: return "does not end in time";
    case NativeRun::End::not_started: break;
  }
  return "cannot be started: " + run.output;
}

void adopt_surroundings(const TestCommand& command) {
  if (!command.directory.empty()) {
    if (chdir(command.directory.c_str()) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot enter " + command.directory);
    setenv("PWD", command.directory.c_str(), 1);
  }
  for (const auto& [name, value] : command.environment)
    value ? setenv(name.c_str(), value->c_str(), 1) : unsetenv(name.c_str());
}

std::string shell_line(const TestCommand& command, const std::vector<std::string>& words) {
  std::vector<std::string> all;
  if (!command.environment.empty()) all.emplace_back("env");
  for (const auto& [name, value] : command.environment) {
    if (!value) all.insert(all.end(), {"-u", name});
  }
  for (const auto& [name, value] : command.environment) {
    if (value) all.push_back(name + '=' + *value);
  }
  all.insert(all.end(), words.begin(), words.end());
  std::ranges::transform(all, all.begin(), eggshell::detail::shell_word);
  const std::string line = fmt::format("{}", fmt::join(all, " "));
  return command.directory.empty()
             ? line
             : fmt::format("(cd {} && {})", eggshell::detail::shell_word(command.directory), line);
}

}  // namespace program::suite
