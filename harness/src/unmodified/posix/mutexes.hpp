#pragma once

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

// The mutex operations that condition variables need too. They return 0 or an error number, as POSIX's do.

int lock_mutex(const Call& call, pthread_mutex_t* mutex, const Limit& limit);
/// Unlocks within the current step, with no scheduling point. `verb` is for the message about a mutex that is not held.
int release_mutex(const Call& call, pthread_mutex_t* mutex, const char* verb);

/// While it lives, a thread that waits on a condition has given the mutex up, and will take it back.
class LentMutex {
 public:
  LentMutex(const Call& call, pthread_mutex_t* mutex);
  ~LentMutex() { --object_->lent; }
  LentMutex(const LentMutex&) = delete;
  LentMutex& operator=(const LentMutex&) = delete;

 private:
  Object* object_;
};

}  // namespace eggshell::detail::posix
