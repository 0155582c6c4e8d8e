#pragma once

#include <poll.h>
#include <sys/types.h>

#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "unmodified/posix/channel_order.hpp"

namespace eggshell::detail::posix {

/// The descriptors that are open in this process, in ascending order.
std::vector<int> open_descriptors();
/// Whether `other` is the eventfd `event`, or a copy of it.
bool is_copy_of_event(int event, int other);
/// Another descriptor for the same eventfd, if one is open.
std::optional<int> other_copy_of_event(int event);

/// What is known about the program's descriptors.
class Descriptors {
 public:
  /// Records the descriptors that are open now as leading out of the program.
  void note_inherited();
  void begin_run() {
    waiters = 0;
    timers.clear();
    semaphores.clear();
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
    /// It has been added to an epoll set.
    bool is_watched = false;

    /// Whether its expiry could end a wait for these descriptors.
    [[nodiscard]] bool can_end_wait(std::span<const pollfd> awaited) const;
  };
  /// Null unless the descriptor is a timer, or a copy of one.
  Timer* find_timer(int descriptor);
  /// Call this before the descriptor is closed. A timer lives on in any copy of it.
  void forget_timer(int descriptor);
  void fire_timers(std::chrono::nanoseconds now);

  /// A semaphore that the run has opened by name. Its count is in a cell while it is open, and here while it is not.
  struct NamedSemaphore {
    std::string path;  ///< Empty once another has taken the name.
    std::uintptr_t address = 0;
    std::size_t opens = 0;
    std::uint64_t count = 0;
  };

  std::vector<NamedSemaphore> semaphores;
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
