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

void flush_output();

/// A child's end of the pipe to its parent.
class MessagePipe {
 public:
  explicit MessagePipe(int descriptor) : descriptor_(descriptor) {}
  void send(std::string_view message) const;
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

/// A forked copy of this process, which dies with it and with this object.
class Child {
 public:
  enum class Output : std::uint8_t {
    shown,
    hidden,
    last_lines,  ///< They are kept for `show_last_lines`.
  };

  /// Throws std::system_error.
  Child(const std::function<void(MessagePipe)>& body, Output output);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Returns when one of them has something to say or has ended, when a signal comes, or after `limit`.
  static void wait_for_any(std::span<Child* const> children, std::chrono::milliseconds limit);

  /// The whole messages that have come since the last call. It does not wait.
  std::vector<std::string> receive();
  /// After this is true, one more `receive` has all that is left.
  bool has_ended();
  void kill();
  [[nodiscard]] pid_t pid() const { return pid_; }

  /// The time since the last call, up to `tick`, in which it ran or was blocked rather than waiting for a core.
  std::chrono::nanoseconds time_spent(std::chrono::nanoseconds tick) { return meter_ ? meter_->lap(tick) : tick; }

  enum class Until : std::uint8_t { first_message, end };
  /// Waits, and returns the messages. A child that outlasts `patience` by far is killed: its own watchdog is a signal,
  /// which ThreadSanitizer never delivers to a task that spins.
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
