#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

// These return what the POSIX functions do.

int lock_mutex(const Call& call, pthread_mutex_t* mutex, const Limit& limit);
/// Within the current step. `verb` is for a message about a mutex that is not held.
int release_mutex(const Call& call, pthread_mutex_t* mutex, const char* verb);

}  // namespace eggshell::detail::posix
