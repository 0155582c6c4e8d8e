// Starting child processes.

#include <sched.h>
#include <sys/prctl.h>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

EGGSHELL_INTERPOSE(pid_t, fork, ) {
  const pid_t child = EGGSHELL_REAL(fork)();
  if (child == 0 && is_controlled()) {
    // The child has only this thread, and is not under control.
    const SignalSet mask = running_thread().signals.mask;
    thread_state.runtime = nullptr;
    Process::get().signals.actions.hand_to_kernel(mask);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
  }
  return child;
}

EGGSHELL_INTERPOSE(pid_t, vfork, ) { return interposed_fork(); }

EGGSHELL_INTERPOSE(int, clone, int (*routine)(void*), void* stack, int flags, void* argument, pid_t* parents_copy,
                   void* storage, pid_t* childs_copy) {
  EGGSHELL_ONLY_IN_TASKS(clone, routine, stack, flags, argument, parents_copy, storage, childs_copy);
  Call().refuse("clone", ", so a thread would have escaped");
}

}  // namespace eggshell::detail::posix
