#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <list>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/patience.hpp"
#include "workers/output_tail.hpp"

namespace eggshell::detail {

/// Flushes std::cout and all stdio streams. A fork would duplicate what they hold, and `_exit` would lose it.
void flush_output();

/// A child's end of the pipe to its parent.
class MessagePipe {
 public:
  explicit MessagePipe(int descriptor) : descriptor_(descriptor) {}
  /// Sends one message, with its length in front. It blocks while the pipe is full, and ends the process if the write
  /// fails.
  void send(std::string_view message) const;
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

/// A forked copy of this process, with a pipe on which it sends messages back. It is killed when this object is
/// destroyed, or when the parent dies.
class Child {
 public:
  enum class Output : std::uint8_t {
    shown,
    hidden,
    last_lines,  ///< They are kept for `show_last_lines`.
  };

  /// Forks, and runs `body` in the child, which then exits. An exception that leaves `body` terminates the child.
  /// Throws std::system_error if there can be no pipe or no process.
  Child(const std::function<void(MessagePipe)>& body, Output output);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Returns when one of them has sent something or has ended, when a signal arrives, or after `limit`.
  static void wait_for_any(std::span<Child* const> children, std::chrono::milliseconds limit);

  /// The whole messages that have come since the last call. It does not wait.
  std::vector<std::string> receive();
  /// After this is true, one more `receive` has all that is left.
  bool has_ended();
  /// Kills the child and waits for it. It does nothing if the child has ended.
  void kill();
  [[nodiscard]] pid_t pid() const { return pid_; }

  /// The time since the last call, up to `tick`, not counting the time in which the child waited for a core.
  std::chrono::nanoseconds time_spent(std::chrono::nanoseconds tick) { return meter_ ? meter_->lap(tick) : tick; }

  enum class Until : std::uint8_t { first_message, end };
  /// Waits, and returns the messages. A child normally detects its own hangs by a signal, but ThreadSanitizer never
  /// delivers that to a task that spins. So under ThreadSanitizer, a child that outlasts `patience` by far is killed.
  std::vector<std::string> collect(Until until, std::chrono::milliseconds patience);

  void show_last_lines();

  /// The signal that ended it, or zero.
  [[nodiscard]] int fatal_signal() const;
  /// Such as "dies of SIGSEGV (Segmentation fault)".
  [[nodiscard]] std::string describe_end() const;
  [[nodiscard]] std::uint64_t resident_bytes() const;

 private:
  void reap(int flags);

  pid_t pid_ = 0;
  std::optional<PatienceMeter> meter_;
  int pipe_ = -1;
  bool pipe_closed_ = false;
  std::optional<int> wait_status_;
  std::string inbox_;
  /// One for standard output, and one for standard error if that goes elsewhere.
  std::list<OutputTail> tails_;
};

}  // namespace eggshell::detail
