#include "unmodified/posix/signal_actions.hpp"

#include "replay/crash_handler.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr SignalSet harness_signals = SignalSet::of({tick_signal});
constexpr SignalSet fault_signals = SignalSet::of({SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS});

/// A ring that the kernel's handler fills. Signals that find it full are lost.
constinit std::array<siginfo_t, 64> arrived_signals{};
constinit std::atomic<std::size_t> arrivals_recorded = 0;
constinit std::size_t arrivals_taken = 0;

bool is_handler(const SignalAction& action) { return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN; }

void record_arrival(int /*signal*/, siginfo_t* info, void* /*context*/) {
  const tsan::IgnoreScope ignored;
  if (arrivals_recorded - arrivals_taken == arrived_signals.size()) return;
  arrived_signals[arrivals_recorded % arrived_signals.size()] = *info;
  ++arrivals_recorded;
}

void pass_on_broken_pipe(int /*signal*/, siginfo_t* info, void* /*context*/) {
  if (Runtime::active() == nullptr || !Runtime::active()->in_task()) return;
  {
    const tsan::IgnoreScope ignored;
    Process::get().signals.add_pending(*info, &running_thread());
  }
  // An intercepted call delivers it as it ends. stdio makes no such call.
  if (is_controlled()) take_signals();
}

void pass_on_fault(int signal, siginfo_t* info, void* context) {
  const bool is_in_task = Runtime::active() != nullptr && Runtime::active()->in_task();
  if (is_in_task && is_controlled()) return handle_fault(*info, *static_cast<ucontext_t*>(context));
  // The harness was running, and cannot be entered again. So the fault is treated as if it had no handler.
  const tsan::IgnoreScope ignored;
  Process::get().signals.actions.restore_kernel();
  std::ignore = raise(signal);
}

}  // namespace

void SignalActions::note_initial() {
  handled_at_start_ = changed_ = {};
  for (int signal = 1; signal <= last_signal; ++signal) {
    SignalAction& action = initial_[static_cast<std::size_t>(signal)] = {};
    if (!is_signal(signal) || harness_signals.contains(signal)) continue;
    sigaction(signal, nullptr, &action);
    // The processes of a search ignore SIGINT for a reason of their own.
    if (signal == SIGINT && action.sa_handler == SIG_IGN) action = {};
    const bool matters = signal == SIGPIPE ? action.sa_handler != SIG_DFL : signal == SIGCHLD && is_handler(action);
    if (matters) handled_at_start_ = handled_at_start_ | SignalSet::of({signal});
  }
  actions_ = initial_;
  sigset_t mask{};
  pthread_sigmask(SIG_SETMASK, nullptr, &mask);
  initial_mask_ = SignalSet::blockable(mask);
}

void SignalActions::begin_run(bool forgets) {
  restore_kernel();
  arrivals_taken = arrivals_recorded;
  while (forgets && !changed_.empty()) {
    const auto signal = static_cast<std::size_t>(changed_.take_lowest());
    actions_[signal] = initial_[signal];
  }
  for (SignalSet left = changed_ | handled_at_start_; !left.empty();) update_kernel(left.take_lowest());
}

void SignalActions::restore_kernel() {
  ever_blocked_ = {};
  while (!replaced_.empty()) {
    const int signal = replaced_.take_lowest();
    sigaction(signal, &outer_[static_cast<std::size_t>(signal)], nullptr);
  }
  if (outer_stack_) sigaltstack(&*outer_stack_, nullptr);
  outer_stack_.reset();
}

void SignalActions::hand_to_kernel(SignalSet mask) {
  sigset_t blocked{};
  (mask - harness_signals).copy_to(blocked);
  pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
  while (!replaced_.empty()) {
    const int signal = replaced_.take_lowest();
    sigaction(signal, &of(signal), nullptr);
  }
}

SignalSet SignalActions::replaced_and_ignored() const {
  SignalSet ignored;
  for (SignalSet left = replaced_ - fault_signals; !left.empty();) {
    if (const int signal = left.take_lowest(); of(signal).sa_handler == SIG_IGN)
      ignored = ignored | SignalSet::of({signal});
  }
  return ignored;
}

void SignalActions::begin_spawning(SignalSet mask) {
  sigset_t blocked{};
  (mask - harness_signals).copy_to(blocked);
  pthread_sigmask(SIG_SETMASK, &blocked, &mask_before_spawning_);
  for (SignalSet left = replaced_and_ignored(); !left.empty();) {
    const int signal = left.take_lowest();
    sigaction(signal, &of(signal), nullptr);
  }
}

void SignalActions::end_spawning() {
  for (SignalSet left = replaced_and_ignored(); !left.empty();) update_kernel(left.take_lowest());
  pthread_sigmask(SIG_SETMASK, &mask_before_spawning_, nullptr);
}

SignalEffect SignalActions::effect_of(int signal) const {
  if (is_handler(of(signal))) return SignalEffect::runs_handler;
  if (of(signal).sa_handler == SIG_IGN || SignalSet::of({SIGCHLD, SIGURG, SIGWINCH, SIGCONT}).contains(signal))
    return SignalEffect::none;
  return SignalSet::of({SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU}).contains(signal) ? SignalEffect::stops
                                                                              : SignalEffect::kills;
}

void SignalActions::set(int signal, const SignalAction& action) {
  actions_[static_cast<std::size_t>(signal)] = action;
  changed_ = changed_ | SignalSet::of({signal});
  if (Runtime::active()->is_exploring()) update_kernel(signal);
}

void SignalActions::note_blocked(SignalSet signals) {
  if (!Runtime::active()->is_exploring()) return;
  SignalSet fresh = signals - ever_blocked_ - fault_signals;
  ever_blocked_ = ever_blocked_ | fresh;
  while (!fresh.empty()) update_kernel(fresh.take_lowest());
}

void SignalActions::remember_stack() {
  if (!outer_stack_) sigaltstack(nullptr, &outer_stack_.emplace());
}

void SignalActions::update_kernel(int signal) {
  if (harness_signals.contains(signal)) return;
  const SignalAction& wanted = of(signal);
  SignalAction& outer = outer_[static_cast<std::size_t>(signal)];
  if (!replaced_.contains(signal)) sigaction(signal, nullptr, &outer);
  replaced_ = replaced_ | SignalSet::of({signal});

  // These handlers may switch to another task or never return, so their signals must not be left blocked.
  SignalAction real{};
  real.sa_flags = SA_SIGINFO | SA_NODEFER;
  if (!is_handler(wanted) && !ever_blocked_.contains(signal)) {
    const bool is_fatal = std::ranges::count(fatal_signals, signal) != 0;
    real = wanted.sa_handler == SIG_DFL && (is_fatal || signal == SIGINT) ? outer : wanted;
    if (fault_signals.contains(signal)) real = outer;

  } else if (fault_signals.contains(signal)) {
    real.sa_sigaction = pass_on_fault;
    real.sa_flags |= wanted.sa_flags & SA_ONSTACK;
  } else if (signal == SIGPIPE) {
    real.sa_sigaction = pass_on_broken_pipe;
  } else {
    real.sa_sigaction = record_arrival;
    real.sa_flags = SA_SIGINFO | SA_RESTART | (wanted.sa_flags & (SA_NOCLDSTOP | SA_NOCLDWAIT));
    if (wanted.sa_handler == SIG_IGN) real.sa_flags |= SA_NOCLDWAIT;
    sigfillset(&real.sa_mask);
  }
  sigaction(signal, &real, nullptr);
}

bool SignalActions::listens() const {
  for (SignalSet left = replaced_ - fault_signals - SignalSet::of({SIGPIPE}); !left.empty();) {
    if (const int signal = left.take_lowest(); ever_blocked_.contains(signal) || is_handler(of(signal))) return true;
  }
  return false;
}

bool SignalActions::has_arrivals() { return arrivals_taken != arrivals_recorded; }

std::optional<siginfo_t> SignalActions::take_arrival() {
  if (!has_arrivals()) return std::nullopt;
  const siginfo_t info = arrived_signals[arrivals_taken % arrived_signals.size()];
  ++arrivals_taken;
  return info;
}

void SignalActions::await_arrival(std::span<pollfd> descriptors, std::chrono::milliseconds limit) {
  // A signal that comes just before a poll does not end it, so each poll is short.
  for (auto left = limit.count(); left > 0 && !has_arrivals(); --left) {
    if (poll(descriptors.data(), descriptors.size(), 1) > 0) return;
  }
}

}  // namespace eggshell::detail::posix
