#pragma once

// Signals as a part of the schedule. The kernel sees one thread, so masks, pending signals and actions are kept here.
//
// Sending a signal is a scheduling point. The receiver of a signal for the process is a choice among the threads that
// accept it. The receiver is taken from the operation before which it is parked, runs the handler in a step of its own,
// and then posts that operation again or fails with EINTR. So the search decides where a thread is interrupted by
// deciding when the sender moves.
//
// - signals.cpp: pending signals and their receivers.
// - signal_delivery.cpp: interrupting a thread, and running a handler.
// - signal_actions.cpp: the actions, and the signals that the kernel really sends.
// - signal_calls.cpp, signal_waits.cpp, signal_timers.cpp and signal_jumps.cpp: the functions that programs call.

#include <ucontext.h>

#include <string>

#include "unmodified/posix/signal_actions.hpp"
#include "unmodified/posix/signal_timers.hpp"

namespace eggshell::detail::posix {

/// The signals of the run in progress.
class Signals {
 public:
  void begin_run(bool forgets_actions);
  /// The new thread inherits the mask of the running one.
  void begin_thread(Thread& thread) const;
  /// The thread can receive no more, so what was meant for the process goes to another.
  void end_thread(Thread& thread);

  /// Call this before any scheduling point that signals add. Returns false under the rules of release 0.1.
  bool schedule(const Call& call);
  /// The scheduling point before a use of the pending signals. `what` names the call in the trace.
  void point(const Call& call, const std::string& what);
  /// What the caller has done so far happens before whatever follows the taking of a signal.
  static void publish(const Call& call);

  /// Makes the signal pending and finds it a receiver. A null target stands for the process. It does not run handlers.
  void send(const Call& call, const siginfo_t& info, Thread* target);
  /// The first half of `send`.
  void add_pending(const siginfo_t& info, Thread* target);
  /// Finds a receiver for each pending signal that has none, and interrupts it. A signal may end the program here.
  void route(const Call& call);
  /// Sends what has arrived from other processes.
  void accept_arrivals(const Call& call);
  void discard(int signal);

  /// What is pending for the thread or for the process.
  [[nodiscard]] SignalSet pending_for(const Thread& thread) const;
  [[nodiscard]] SignalSet pending_anywhere() const;
  [[nodiscard]] siginfo_t* pending_from_timer(int id);
  /// Whether the thread has a handler to run.
  [[nodiscard]] bool is_due(const Thread& thread) const;
  /// Removes the next signal whose handler the caller must run.
  std::optional<siginfo_t> take_due(const Call& call);
  /// Removes the next pending signal of the set, as `sigwait` does.
  std::optional<siginfo_t> take(const Call& call, SignalSet wanted);

  /// For when no task can move. Wakes a thread to accept any arrivals, and returns whether it did.
  bool wake_for_arrivals();
  /// A signal that another process might send, and whose handler could let the program go on.
  [[nodiscard]] std::optional<int> handled_from_outside() const;
  /// For when no task can move. Returns why a signal from outside could still end a wait, or an empty string.
  [[nodiscard]] std::string describe_outside_wait() const;

  /// A signalfd, which is an eventfd that is kept readable while one of its signals is pending.
  struct Descriptor {
    int number;
    SignalSet signals;
    bool is_readable = false;
  };
  void update_descriptors();
  /// Call this before any descriptor is closed. A signalfd lives on in a copy of it.
  void forget_descriptor(int number);

  SignalActions actions;
  SignalTimers timers;
  std::vector<Descriptor> descriptors;
  /// Until a signal is sent, awaited or timed, scheduling points need not look for any.
  bool is_in_use = false;

 private:
  struct Pending {
    siginfo_t info;
    Thread* target;              ///< Null for the process.
    Thread* receiver = nullptr;  ///< The thread that was last picked for it.
  };

  [[nodiscard]] static bool is_due(const Pending& signal, const Thread& thread);
  template <class Test>
  std::optional<siginfo_t> take_first(const Call& call, const Test& is_wanted);
  Thread* pick_receiver(const Call& call, const Pending& signal);

  std::vector<Pending> pending_;  ///< The oldest is first.
};

/// Such as "SIGUSR1".
std::string name_of_signal(int signal);
/// The live thread to which `gettid` gives this id, or null.
Thread* thread_with_id(const Call& call, pid_t id);
/// Takes a parked thread from its operation, if it can be taken.
void interrupt(Runtime& runtime, Thread& thread);
/// Ends the run as the signal's default action, which is to kill or stop the program, requires.
[[noreturn]] void take_default_action(const Call& call, int signal);

// These are not for use inside a Call.

/// Runs the handlers that are due on the running thread.
void take_signals();
/// Runs the program's handler for a fault of the running thread.
void handle_fault(siginfo_t& info, ucontext_t& context);
/// Runs the handlers of the signals that other processes have sent. Call this when a child is known to have ended.
void take_outside_signals();
bool is_signal_descriptor(int descriptor);
/// Carries out `read` if the descriptor is a signalfd.
std::optional<ssize_t> read_signal_descriptor(int descriptor, std::span<std::byte> buffer);
/// Carries out a system call that concerns signals, with the result of `syscall`. Returns no value for any other.
std::optional<long> make_signal_system_call(long number, const std::array<long, 4>& arguments);

/// Sets `ThreadSignals::mask_for_wait` for as long as it lives, unless `mask` is null.
class MaskForWait {
 public:
  explicit MaskForWait(const sigset_t* mask);
  ~MaskForWait();
  MaskForWait(const MaskForWait&) = delete;
  MaskForWait& operator=(const MaskForWait&) = delete;
};

}  // namespace eggshell::detail::posix
