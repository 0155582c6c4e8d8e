#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <vector>

#include "unmodified/posix/channel_order.hpp"

namespace eggshell::detail::posix {

/// The descriptors that are open in this process, in ascending order.
std::vector<int> open_descriptors();

/// What is known about the program's descriptors.
class Descriptors {
 public:
  /// Records the descriptors that are open now as leading out of the program.
  void note_inherited();
  void begin_run() {
    waiters = 0;
    timers.clear();
    order.begin_run();
  }

  /// Whether a thread can block on it: a pipe, a socket or an event, but not a file or a standard stream.
  [[nodiscard]] bool is_channel(int descriptor) const;
  /// Whether nothing but this process can make it ready.
  [[nodiscard]] bool is_private(int descriptor) const;

  /// A timerfd, which is an eventfd that we count up on virtual time.
  struct Timer {
    int descriptor;
    clockid_t clock;
    std::optional<std::chrono::nanoseconds> due = {};
    std::chrono::nanoseconds period = {};
    bool any_time = false;
  };
  void fire_timers(std::chrono::nanoseconds now);

  std::vector<Timer> timers;
  ChannelOrder order;
  /// Threads that wait for a descriptor.
  std::size_t waiters = 0;

 private:
  struct Identity {
    dev_t device;
    ino_t inode;
    bool operator==(const Identity&) const = default;
  };

  std::vector<Identity> inherited_;
  std::vector<Identity> standard_streams_;
};

}  // namespace eggshell::detail::posix
