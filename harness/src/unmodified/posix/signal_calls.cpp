// The functions that set actions and masks, and those that send signals.

#include <sys/syscall.h>
#include <sys/wait.h>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

int set_action(int signal, const SignalAction* action, SignalAction* old) {
  Call call;
  if (!is_signal(signal) || (action != nullptr && (signal == SIGKILL || signal == SIGSTOP))) return call.fail(EINVAL);
  Signals& signals = call.process.signals;
  const SignalAction before = signals.actions.of(signal);
  if (action != nullptr) {
    signals.actions.set(signal, *action);
    Signals::publish(call);
    if (signals.actions.effect_of(signal) == SignalEffect::none) signals.discard(signal);
  }
  if (old != nullptr) *old = before;
  return 0;
}

sighandler_t set_handler(int signal, sighandler_t handler, unsigned flags) {
  SignalAction action{};
  SignalAction old{};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags);
  return sigaction(handler == SIG_ERR ? 0 : signal, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

/// Returns an error number.
int set_mask(int how, const sigset_t* given, sigset_t* old) {
  const Call call;
  SignalSet& mask = call.thread.signals.mask;
  const SignalSet before = mask;
  if (given != nullptr) {
    if (how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
    const SignalSet signals = SignalSet::blockable(*given);
    mask = how == SIG_BLOCK ? mask | signals : how == SIG_UNBLOCK ? mask - signals : signals;
    call.process.signals.actions.note_blocked(mask);
  }
  if (old != nullptr) before.copy_to(*old);
  call.take_signals();
  return 0;
}

int result_of_error(int error) {
  if (error != 0) errno = error;
  return error == 0 ? 0 : -1;
}

int change_mask_of(int how, int signal, sigset_t* old = nullptr) {
  sigset_t set{};
  return sigaddset(&set, signal) == 0 ? set_mask(how, &set, old) : -1;
}

/// Returns an error number. A null target stands for the process.
int send_signal(const Call& call, const char* function, Thread* target, int signal, int code, sigval value = {}) {
  if (signal == 0) return 0;
  if (!is_signal(signal)) return EINVAL;
  Signals& signals = call.process.signals;
  signals.point(call, std::string(function) + " with " + name_of_signal(signal));
  siginfo_t info{};
  info.si_signo = signal;
  info.si_code = code;
  info.si_pid = getpid();
  info.si_uid = getuid();
  info.si_value = value;
  Signals::publish(call);
  signals.send(call, info, target);
  call.take_signals();
  if (signals.schedule(call)) call.point_after();
  return 0;
}

int send_to_thread(const char* function, pthread_t handle, int signal, int code, sigval value = {}) {
  const Call call;
  Thread* target = call.process.find(handle);
  if (target == nullptr && signal != 0) call.refuse(std::string(function) + " on a thread that escaped");
  return send_signal(call, function, target, signal, code, value);
}

template <class Result>
Result after_reaping(Result result) {
  take_outside_signals();
  return result;
}

}  // namespace

Thread* thread_with_id(const Call& call, pid_t id) {
  for (const auto& thread : call.process.threads()) {
    if (thread->signals.can_receive && id_of(*thread) == id) return thread.get();
  }
  return nullptr;
}

EGGSHELL_INTERPOSE(int, sigaction, int signal, const SignalAction* action, SignalAction* old) {
  if (is_controlled()) return set_action(signal, action, old);
  const auto real = EGGSHELL_REAL(sigaction);
  return SignalActions::guard != nullptr ? SignalActions::guard(real, signal, action, old) : real(signal, action, old);
}

EGGSHELL_INTERPOSE(sighandler_t, signal, int number, sighandler_t handler) {
  if (!is_controlled() && SignalActions::guard == nullptr) return EGGSHELL_REAL(signal)(number, handler);
  return set_handler(number, handler, SA_RESTART);
}

EGGSHELL_INTERPOSE(sighandler_t, bsd_signal, int number, sighandler_t handler) {
  return interposed_signal(number, handler);
}

EGGSHELL_INTERPOSE(sighandler_t, __sysv_signal, int number, sighandler_t handler) {
  if (!is_controlled() && SignalActions::guard == nullptr) return EGGSHELL_REAL(__sysv_signal)(number, handler);
  return set_handler(number, handler, SA_RESETHAND | SA_NODEFER);
}

EGGSHELL_INTERPOSE(sighandler_t, sysv_signal, int number, sighandler_t handler) {
  return interposed___sysv_signal(number, handler);
}

EGGSHELL_INTERPOSE(int, siginterrupt, int signal, int interrupts) {
  SignalAction action{};
  EGGSHELL_ONLY_IN_TASKS(siginterrupt, signal, interrupts);
  if (set_action(signal, nullptr, &action) != 0) return -1;
  action.sa_flags = interrupts != 0 ? action.sa_flags & ~SA_RESTART : action.sa_flags | SA_RESTART;
  return set_action(signal, &action, nullptr);
}

EGGSHELL_INTERPOSE(int, sigignore, int signal) {
  EGGSHELL_ONLY_IN_TASKS(sigignore, signal);
  return set_handler(signal, SIG_IGN, 0) == SIG_ERR ? -1 : 0;
}

EGGSHELL_INTERPOSE(sighandler_t, sigset, int signal, sighandler_t handler) {
  EGGSHELL_ONLY_IN_TASKS(sigset, signal, handler);
  SignalAction old{};
  sigset_t mask{};
  if (set_action(signal, nullptr, &old) != 0 || (handler != SIG_HOLD && set_handler(signal, handler, 0) == SIG_ERR))
    return SIG_ERR;
  change_mask_of(handler == SIG_HOLD ? SIG_BLOCK : SIG_UNBLOCK, signal, &mask);
  return sigismember(&mask, signal) == 1 ? SIG_HOLD : old.sa_handler;
}

EGGSHELL_INTERPOSE(int, sigaltstack, const stack_t* stack, stack_t* old) {
  if (is_controlled() && stack != nullptr) Call().process.signals.actions.remember_stack();
  return EGGSHELL_REAL(sigaltstack)(stack, old);
}

EGGSHELL_INTERPOSE(int, pthread_sigmask, int how, const sigset_t* given, sigset_t* old) {
  if (is_controlled()) return set_mask(how, given, old);
  if (SignalActions::guard == nullptr || given == nullptr || how == SIG_UNBLOCK)
    return EGGSHELL_REAL(pthread_sigmask)(how, given, old);
  // A forked child still runs into the breakpoints.
  sigset_t signals = *given;
  sigdelset(&signals, SIGTRAP);
  return EGGSHELL_REAL(pthread_sigmask)(how, &signals, old);
}

EGGSHELL_INTERPOSE(int, sigprocmask, int how, const sigset_t* given, sigset_t* old) {
  return result_of_error(interposed_pthread_sigmask(how, given, old));
}

EGGSHELL_INTERPOSE(int, sighold, int signal) {
  EGGSHELL_ONLY_IN_TASKS(sighold, signal);
  return change_mask_of(SIG_BLOCK, signal);
}

EGGSHELL_INTERPOSE(int, sigrelse, int signal) {
  EGGSHELL_ONLY_IN_TASKS(sigrelse, signal);
  return change_mask_of(SIG_UNBLOCK, signal);
}

EGGSHELL_INTERPOSE(int, raise, int signal) {
  EGGSHELL_ONLY_IN_TASKS(raise, signal);
  return result_of_error([&] {
    const Call call;
    return send_signal(call, "raise", &call.thread, signal, SI_TKILL);
  }());
}

EGGSHELL_INTERPOSE(int, pthread_kill, pthread_t handle, int signal) {
  EGGSHELL_ONLY_IN_TASKS(pthread_kill, os_thread(handle), signal);
  return send_to_thread("pthread_kill", handle, signal, SI_TKILL);
}

EGGSHELL_INTERPOSE(int, pthread_sigqueue, pthread_t handle, int signal, sigval value) {
  EGGSHELL_ONLY_IN_TASKS(pthread_sigqueue, os_thread(handle), signal, value);
  return send_to_thread("pthread_sigqueue", handle, signal, SI_QUEUE, value);
}

EGGSHELL_INTERPOSE(int, kill, pid_t process, int signal) {
  EGGSHELL_ONLY_IN_TASKS(kill, process, signal);
  if (signal != 0 && (process == 0 || process == -1 || process == -getpgrp()))
    Call().refuse("kill on a group of processes");
  if (process != getpid()) return EGGSHELL_REAL(kill)(process, signal);
  const int error = send_signal(Call(), "kill", nullptr, signal, SI_USER);
  return result_of_error(error);
}

EGGSHELL_INTERPOSE(int, killpg, pid_t group, int signal) {
  return group < 0 ? result_of_error(EINVAL) : interposed_kill(-group, signal);
}

EGGSHELL_INTERPOSE(int, sigqueue, pid_t process, int signal, sigval value) {
  if (!is_controlled() || process != getpid()) return EGGSHELL_REAL(sigqueue)(process, signal, value);
  const int error = send_signal(Call(), "sigqueue", nullptr, signal, SI_QUEUE, value);
  return result_of_error(error);
}

EGGSHELL_INTERPOSE(int, tgkill, pid_t process, pid_t id, int signal) {
  if (!is_controlled() || process != getpid()) return EGGSHELL_REAL(tgkill)(process, id, signal);
  return result_of_error([&] {
    const Call call;
    Thread* target = thread_with_id(call, id);
    return target != nullptr ? send_signal(call, "tgkill", target, signal, SI_TKILL) : id <= 0 ? EINVAL : ESRCH;
  }());
}

// The child's SIGCHLD has arrived by the time that one of these returns it.

EGGSHELL_INTERPOSE(pid_t, wait4, pid_t child, int* status, int options, rusage* usage) {
  return after_reaping(EGGSHELL_REAL(wait4)(child, status, options, usage));
}

EGGSHELL_INTERPOSE(pid_t, waitpid, pid_t child, int* status, int options) {
  return interposed_wait4(child, status, options, nullptr);
}

EGGSHELL_INTERPOSE(pid_t, wait, int* status) { return interposed_wait4(-1, status, 0, nullptr); }

EGGSHELL_INTERPOSE(int, waitid, idtype_t kind, id_t child, siginfo_t* info, int options) {
  return after_reaping(EGGSHELL_REAL(waitid)(kind, child, info, options));
}

std::optional<long> make_signal_system_call(long number, const std::array<long, 4>& arguments) {
  const auto [first, second, third, fourth] = arguments;
  const auto narrow = [](long value) { return static_cast<int>(value); };
  switch (number) {
    case SYS_kill: return interposed_kill(narrow(first), narrow(second));
    case SYS_tkill: return interposed_tgkill(getpid(), narrow(first), narrow(second));
    case SYS_tgkill: return interposed_tgkill(narrow(first), narrow(second), narrow(third));
    case SYS_rt_sigprocmask: {
      // Some libraries pass an invalid `how`, to learn whether the kernel can read the address.
      const bool is_valid = first == SIG_BLOCK || first == SIG_UNBLOCK || first == SIG_SETMASK;
      if (!is_valid && second != 0) return std::nullopt;
      return interposed_sigprocmask(narrow(first), reinterpret_cast<const sigset_t*>(second),
                                    reinterpret_cast<sigset_t*>(third));
    }
    case SYS_rt_sigaction: Call().refuse("rt_sigaction as a raw system call");
    case SYS_rt_sigpending:
    case SYS_rt_sigsuspend:
    case SYS_rt_sigtimedwait:
    case SYS_rt_sigqueueinfo:
    case SYS_rt_tgsigqueueinfo:
    case SYS_signalfd:
    case SYS_signalfd4:
    case SYS_alarm:
    case SYS_setitimer:
    case SYS_timer_create: Call().refuse("syscall " + std::to_string(number) + " for signals or their timers");
    default: return std::nullopt;
  }
}

}  // namespace eggshell::detail::posix
