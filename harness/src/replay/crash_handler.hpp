#pragma once

#include <atomic>
#include <csignal>

#include "base/patience.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

inline constexpr std::array fatal_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS, SIGPIPE};

/// The signal of the periodic timer with which a `CrashHandler` detects hangs.
inline constexpr int tick_signal = SIGVTALRM;

/// Such as "SIGSEGV (Segmentation fault)".
std::string describe_signal(int signal);

/// While it lives, a task that crashes, calls exit or hangs ends its run with a violation, and the process goes on. It
/// replaces the process's signal handlers and restores them when it is destroyed, so only one may exist at a time. A
/// debugger sees a signal first, and under a debugger nothing counts as a hang.
class CrashHandler {
 public:
  /// A hang is `patience` with no decision, not counting waits for a core. Once `hang_expected_after` decisions are
  /// made, a second is enough.
  CrashHandler(Runtime& runtime, std::optional<std::size_t> hang_expected_after);
  ~CrashHandler();
  CrashHandler(const CrashHandler&) = delete;
  CrashHandler& operator=(const CrashHandler&) = delete;

  /// Call this after registering another exit handler. `exit` calls the newest handler first, so the next
  /// `CrashHandler` must register its own again.
  static void note_other_exit_handler() { exit_is_hooked_ = false; }
  /// A sanitizer's death callback. It returns if no handler exists, or if no task is running.
  static void on_sanitizer_error();

 private:
  static void on_fatal_signal(int signal, siginfo_t* info, void* context);
  static void on_tick(int signal, siginfo_t* info, void* context);
  static void on_exit_call();

  void check_for_hang(const ucontext_t& interrupted);
  /// Flags the violation and leaves the running task for good. It returns only if no task of our runtime is running.
  static void catch_task(property kind, const std::string& what);

  static constinit inline CrashHandler* active_ = nullptr;
  static constinit inline bool exit_is_hooked_ = false;

  Runtime* runtime_;
  std::optional<std::size_t> hang_expected_after_;
  Mapping signal_stack_;
  stack_t outer_stack_{};
  std::array<struct sigaction, fatal_signals.size()> outer_actions_{};
  struct sigaction outer_tick_action_{};
  std::optional<timer_t> timer_;
  std::uint32_t last_length_ = 0;
  PatienceMeter meter_;
  std::chrono::duration<double> quiet_for_{};
  /// A handler is at work. Describing a failure can take longer than the patience, and is not reentrant.
  std::atomic<bool> is_handling_ = false;
};

}  // namespace eggshell::detail
