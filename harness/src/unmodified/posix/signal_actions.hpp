#pragma once

#include <poll.h>

#include <array>
#include <chrono>
#include <span>

#include "unmodified/posix/signal_set.hpp"

namespace eggshell::detail::posix {

using SignalAction = struct sigaction;

/// What an unblocked signal does.
enum class SignalEffect : std::uint8_t { none, runs_handler, kills, stops };

/// The program's `sigaction` for each signal, and the link to the signals that the kernel really sends.
///
/// The kernel never gets the program's handlers or masks. For each signal that the program handles or blocks, it gets a
/// handler of ours until the run ends. That handler passes on a fault or a SIGPIPE at once, since the running thread
/// caused it. Any other signal comes at a time that no schedule determines, so it is only recorded as an arrival. The
/// signal of the harness's own timers is never touched.
class SignalActions {
 public:
  using Setter = int (*)(int, const SignalAction*, SignalAction*);
  using Guard = int (*)(Setter real, int signal, const SignalAction* action, SignalAction* old);
  /// If it is set, every real `sigaction` goes through it, and SIGTRAP is never really blocked. It is for the traps.
  static constinit inline Guard guard = nullptr;

  /// Takes the process's present actions and mask as those with which a run starts.
  void note_initial();
  /// `forgets` drops what earlier runs have set. It is for a program whose memory is restored too.
  void begin_run(bool forgets);
  /// Gives the kernel back what it had before the run.
  void restore_kernel();
  /// Gives the kernel the program's own actions and this mask. It is for a forked child, which runs free.
  void hand_to_kernel(SignalSet mask);
  /// Until `end_spawning`, the kernel has what another executable inherits: this mask, and the signals that are
  /// ignored.
  void begin_spawning(SignalSet mask);
  void end_spawning();

  [[nodiscard]] const SignalAction& of(int signal) const { return actions_[static_cast<std::size_t>(signal)]; }
  [[nodiscard]] SignalEffect effect_of(int signal) const;
  [[nodiscard]] SignalSet initial_mask() const { return initial_mask_; }
  void set(int signal, const SignalAction& action);
  /// Some thread now blocks these, so one that the kernel sends must be kept.
  void note_blocked(SignalSet signals);
  /// Call this before the program changes the alternate stack.
  void remember_stack();

  /// Whether a signal from another process would be recorded.
  [[nodiscard]] bool listens() const;
  [[nodiscard]] static bool has_arrivals();
  [[nodiscard]] static std::optional<siginfo_t> take_arrival();
  /// Waits in real time for an arrival, or for one of the descriptors.
  static void await_arrival(std::span<pollfd> descriptors, std::chrono::milliseconds limit);

 private:
  using Table = std::array<SignalAction, last_signal + 1>;

  void update_kernel(int signal);
  /// Those that the program ignores, and for which the kernel may have been given a handler.
  [[nodiscard]] SignalSet replaced_and_ignored() const;

  Table initial_{};
  Table actions_{};
  Table outer_{};  ///< What the kernel had for each signal in `replaced_`.
  SignalSet initial_mask_;
  SignalSet changed_;
  SignalSet handled_at_start_;
  SignalSet ever_blocked_;
  SignalSet replaced_;
  std::optional<stack_t> outer_stack_;
  sigset_t mask_before_spawning_{};
};

}  // namespace eggshell::detail::posix
