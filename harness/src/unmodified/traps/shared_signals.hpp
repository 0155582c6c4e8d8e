#pragma once

// The traps need two signals that the program and a replay's crash handler may also want. Our handler stays installed,
// and passes each signal that is not ours to the action that the others have asked for.

#include <ucontext.h>

#include <csignal>

namespace eggshell::detail::traps {

/// Returns whether the signal was meant for it.
using SignalFilter = bool (*)(const siginfo_t& signal, ucontext_t& interrupted);

/// Lets `filter` see the signal first from now on. `flags` are added to those of the handler.
void share_signal(int signal, SignalFilter filter, int flags);
[[nodiscard]] bool is_shared_signal(int signal);

using SigactionFunction = int (*)(int, const struct sigaction*, struct sigaction*);
/// Does what `real` would, but keeps the shared signals' handlers installed, and lets no other handler block a trap.
int change_action(SigactionFunction real, int signal, const struct sigaction* action, struct sigaction* old);

}  // namespace eggshell::detail::traps
