#pragma once

// Measures time for `options::patience`, the limit after which a task is taken to hang. Time spent running or blocked
// counts, and time spent waiting for a core does not, so the limit means the same on a busy machine as on an idle one.

#include <sys/types.h>

#include <chrono>

namespace eggshell::detail {

/// Measures a process, or the calling thread, at regular ticks. It allocates nothing, so a signal handler may use it.
class PatienceMeter {
 public:
  /// For the calling thread.
  PatienceMeter() : PatienceMeter(0) {}
  explicit PatienceMeter(pid_t process);

  /// The time that counts since the last call. It is at most `tick`, so that a pause of the whole job is no hang.
  std::chrono::nanoseconds lap(std::chrono::nanoseconds tick);

  /// What the kernel has counted so far. A figure that it does not provide stays zero.
  struct Usage {
    std::chrono::nanoseconds wall{};
    std::chrono::nanoseconds running{};
    /// On a run queue. The kernel adds a wait only when it ends.
    std::chrono::nanoseconds queued{};
    /// The process has wanted a core, rather than being blocked.
    bool is_runnable = false;
    long times_blocked = 0;
  };
  /// How much of the time between two readings counts.
  static std::chrono::nanoseconds counted_between(const Usage& before, const Usage& after);

 private:
  pid_t process_;
  Usage last_;
};

/// A steady clock that stands still while the calling thread waits for a core.
struct UnqueuedClock {
  static std::chrono::nanoseconds now();
};

}  // namespace eggshell::detail
