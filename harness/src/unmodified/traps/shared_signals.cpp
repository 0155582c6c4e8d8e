#include "unmodified/traps/shared_signals.hpp"

#include <dlfcn.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>

#include "runtime/tsan.hpp"

namespace eggshell::detail::traps {
namespace {

struct SharedSignal {
  SignalFilter filter = nullptr;
  struct sigaction others{};
};
constinit std::array<SharedSignal, NSIG> shared_signals{};

SharedSignal& shared_signal(int signal) { return shared_signals[static_cast<std::size_t>(signal)]; }

int set_real_action(int signal, const struct sigaction& action, struct sigaction* old) {
  return reinterpret_cast<SigactionFunction>(dlsym(RTLD_NEXT, "sigaction"))(signal, &action, old);
}

void on_shared_signal(int signal, siginfo_t* info, void* context) {
  SharedSignal& shared = shared_signal(signal);
  if (shared.filter(*info, *static_cast<ucontext_t*>(context))) return;
  const struct sigaction action = shared.others;
  if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) shared.others = {};
  // The kernel does not let a process ignore a breakpoint.
  if (action.sa_handler == SIG_DFL || (action.sa_handler == SIG_IGN && info->si_code == SI_KERNEL)) {
    const tsan::IgnoreScope ignored;
    set_real_action(signal, {}, nullptr);
    syscall(SYS_kill, getpid(), signal);
  } else if (action.sa_handler != SIG_IGN) {
    (action.sa_flags & SA_SIGINFO) != 0 ? action.sa_sigaction(signal, info, context) : action.sa_handler(signal);
  }
}

}  // namespace

void share_signal(int signal, SignalFilter filter, int flags) {
  struct sigaction action{};
  action.sa_sigaction = &on_shared_signal;
  // The others' handlers may never return, so the signal must not be left blocked.
  action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART | flags;
  shared_signal(signal).filter = filter;
  set_real_action(signal, action, &shared_signal(signal).others);
  sigset_t only{};
  sigaddset(&only, signal);
  sigprocmask(SIG_UNBLOCK, &only, nullptr);
}

bool is_shared_signal(int signal) { return signal > 0 && signal < NSIG && shared_signal(signal).filter != nullptr; }

int change_action(SigactionFunction real, int signal, const struct sigaction* action, struct sigaction* old) {
  struct sigaction wanted{};
  if (action != nullptr) wanted = *action;
  if (is_shared_signal(SIGTRAP)) sigdelset(&wanted.sa_mask, SIGTRAP);
  if (!is_shared_signal(signal)) return real(signal, action != nullptr ? &wanted : nullptr, old);
  if (old != nullptr) *old = shared_signal(signal).others;
  if (action != nullptr) shared_signal(signal).others = wanted;
  return 0;
}

}  // namespace eggshell::detail::traps
