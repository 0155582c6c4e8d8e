#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

// The mutex operations that condition variables need too. They return 0 or an error number, as POSIX's do.

int lock_mutex(const Call& call, pthread_mutex_t* mutex, const Limit& limit);
/// Unlocks within the current step, with no scheduling point. `verb` is for the message about a mutex that is not held.
int release_mutex(const Call& call, pthread_mutex_t* mutex, const char* verb);

}  // namespace eggshell::detail::posix
