// The program's changes to signal handling last for one run, and must not disable a replay's watchdog.

#include "replay/crash_handler.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/preload/whole_program.hpp"
#include "unmodified/traps/shared_signals.hpp"

namespace eggshell::detail::preload {
namespace {

void before_changing(int signal) {
  if (!posix::is_controlled()) return;
  const tsan::IgnoreScope ignored;
  WholeProgram::get().kernel().remember(signal);
}

}  // namespace

EGGSHELL_INTERPOSE(int, sigaction, int signal, const struct sigaction* action, struct sigaction* old) {
  if (action != nullptr) before_changing(signal);
  const bool is_ours = posix::is_controlled() && signal == tick_signal;
  return traps::change_action(EGGSHELL_REAL(sigaction), signal, is_ours ? nullptr : action, old);
}

EGGSHELL_INTERPOSE(sighandler_t, signal, int number, sighandler_t handler) {
  if (traps::is_shared_signal(number)) return traps::change_handler(number, handler);
  before_changing(number);
  return posix::is_controlled() && number == tick_signal ? SIG_DFL : EGGSHELL_REAL(signal)(number, handler);
}

EGGSHELL_INTERPOSE(sighandler_t, __sysv_signal, int number, sighandler_t handler) {
  if (traps::is_shared_signal(number)) return traps::change_handler(number, handler);
  before_changing(number);
  return EGGSHELL_REAL(__sysv_signal)(number, handler);
}

EGGSHELL_INTERPOSE(int, pthread_sigmask, int how, const sigset_t* given, sigset_t* old) {
  if (given == nullptr) return EGGSHELL_REAL(pthread_sigmask)(how, given, old);
  sigset_t signals = *given;
  // A forked child still runs into the breakpoints.
  if (how != SIG_UNBLOCK && traps::is_shared_signal(SIGTRAP)) sigdelset(&signals, SIGTRAP);
  if (!posix::is_controlled()) return EGGSHELL_REAL(pthread_sigmask)(how, &signals, old);
  sigdelset(&signals, tick_signal);
  for (const int fatal : fatal_signals) {
    if (fatal != SIGPIPE) sigdelset(&signals, fatal);
  }
  return EGGSHELL_REAL(pthread_sigmask)(how, &signals, old);
}

EGGSHELL_INTERPOSE(int, sigprocmask, int how, const sigset_t* given, sigset_t* old) {
  const int error = interposed_pthread_sigmask(how, given, old);
  if (error != 0) errno = error;
  return error == 0 ? 0 : -1;
}

}  // namespace eggshell::detail::preload
