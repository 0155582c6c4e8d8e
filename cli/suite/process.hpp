#pragma once

// Starts a test's command as it is, with no search, and captures what processes print.

#include <functional>

#include "cli/suite/test.hpp"

namespace program::suite {

/// A file in memory. Forked children share it, and it is closed on exec.
class MemoryFile {
 public:
  /// Throws std::system_error.
  MemoryFile();
  ~MemoryFile();
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  /// Sends this process's standard output and error here, and gives it empty input.
  void capture_streams() const;
  void append(std::string_view bytes) const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::string content(std::size_t from = 0) const;

 private:
  int descriptor_;
};

struct NativeRun {
  enum class End : std::uint8_t { exited, signalled, stopped, not_started };

  End end = End::not_started;
  int code = 0;  ///< The exit status or the signal.
  std::string output = {};
};

/// Whether the processes that a command leaves behind are killed. A fixture may start a server that must stay.
enum class Leftovers : std::uint8_t { killed, kept };

/// Runs a command, and stops it after `limit`.
NativeRun run_natively(const TestCommand& command, std::chrono::nanoseconds limit,
                       Leftovers leftovers = Leftovers::killed);

/// The executable file that `name` stands for in the command, or an empty string if there is none.
std::string locate(const TestCommand& command, const std::string& name);

/// Such as "exits with status 1".
std::string describe(const NativeRun& run);

/// Gives this process the command's directory and environment. Throws std::system_error.
void adopt_surroundings(const TestCommand& command);

/// Forks a child with a process group of its own, so that Ctrl-C does not reach it. The child dies with this process,
/// and exits after `body`. Throws std::system_error.
pid_t fork_group(const std::function<void()>& body);

/// A line for a shell that runs `words` in the command's directory and environment.
std::string shell_line(const TestCommand& command, const std::vector<std::string>& words);

}  // namespace program::suite
