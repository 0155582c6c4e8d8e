// Calls that reach outside the process with signals. Failed asserts are here too.

#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/polling.hpp"

namespace eggshell::detail::posix {
namespace {

/// No signal arrives during a run, so the thread only blocks, until its time limit if it has one.
int wait_for_signal(const char* function, const timespec* span) {
  return cancellably([&](Call& call) {
    const Limit limit = within(call, span);
    while (await_descriptors(call, function, {}, limit)) continue;
    return call.fail(EAGAIN);
  });
}

}  // namespace

EGGSHELL_INTERPOSE(int, pause, ) {
  EGGSHELL_ONLY_IN_TASKS(pause, );
  return wait_for_signal("pause", nullptr);
}

EGGSHELL_INTERPOSE(int, sigsuspend, const sigset_t* mask) {
  EGGSHELL_ONLY_IN_TASKS(sigsuspend, mask);
  return wait_for_signal("sigsuspend", nullptr);
}

EGGSHELL_INTERPOSE(int, sigwait, const sigset_t* signals, int* taken) {
  EGGSHELL_ONLY_IN_TASKS(sigwait, signals, taken);
  return wait_for_signal("sigwait", nullptr);
}

EGGSHELL_INTERPOSE(int, sigwaitinfo, const sigset_t* signals, siginfo_t* taken) {
  EGGSHELL_ONLY_IN_TASKS(sigwaitinfo, signals, taken);
  return wait_for_signal("sigwaitinfo", nullptr);
}

EGGSHELL_INTERPOSE(int, sigtimedwait, const sigset_t* signals, siginfo_t* taken, const timespec* span) {
  EGGSHELL_ONLY_IN_TASKS(sigtimedwait, signals, taken, span);
  return wait_for_signal("sigtimedwait", span);
}

EGGSHELL_INTERPOSE(int, pthread_kill, pthread_t handle, int signal) {
  EGGSHELL_ONLY_IN_TASKS(pthread_kill, handle, signal);
  if (handle == running_thread().handle) return raise(signal) == 0 ? 0 : errno;
  if (signal != 0) Call().refuse("pthread_kill");
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_sigqueue, pthread_t handle, int signal, sigval value) {
  EGGSHELL_ONLY_IN_TASKS(pthread_sigqueue, handle, signal, value);
  Call().refuse("pthread_sigqueue");
}

EGGSHELL_INTERPOSE(void, __assert_fail, const char* condition, const char* file, unsigned line, const char* function) {
  EGGSHELL_ONLY_IN_TASKS(__assert_fail, condition, file, line, function);
  const Call call;
  call.runtime.mark_failure(file, line);
  call.runtime.flag(property::assertion, [&](Tracer& names) {
    return names.of(call.self) + " fails assert(" + condition + ") at " + base_name(file) + ':' + std::to_string(line);
  });
  call.runtime.escape();
}

}  // namespace eggshell::detail::posix
