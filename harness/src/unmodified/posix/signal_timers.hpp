#pragma once

#include "runtime/timers.hpp"
#include "unmodified/posix/signal_set.hpp"

namespace eggshell::detail::posix {

class Call;
struct Thread;

/// A timer that sends a signal, on virtual time.
struct SignalTimer {
  clockid_t clock = CLOCK_REALTIME;
  int signal = SIGALRM;  ///< Zero for none.
  sigval value{};
  Thread* target = nullptr;  ///< Null for the process.
  bool exists = true;
  std::optional<Alarm> alarm = {};
  Nanoseconds period{};
  int overruns = 0;
  std::uint32_t expiries = 0;  ///< Since it was set.
};

/// The timer of `alarm` and `setitimer`, and those of `timer_create`.
///
/// The runtime's timers belong to tasks, so while any of these is set, a task of ours sleeps until the next is due.
/// That task only brings the clock there. Any thread that finds a timer due sends its signal, so the task is never
/// late.
class SignalTimers {
 public:
  void begin_run();
  /// Sends the signals of the timers that are due.
  void fire(const Call& call);
  /// Call this after a timer has been set or cleared.
  void reschedule(const Call& call);
  [[nodiscard]] std::optional<Alarm> next() const;
  /// Our task, or null.
  [[nodiscard]] const Task* task() const { return task_; }

  /// By id. The first is that of `alarm`.
  std::vector<SignalTimer> all;

 private:
  void keep_time();

  Task* task_ = nullptr;
};

}  // namespace eggshell::detail::posix
