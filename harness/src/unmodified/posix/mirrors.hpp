#pragma once

// A lock's state is a cell, and it is also written in the lock's own bytes, as glibc would have it. That is for those
// who see only the bytes: a forked child, a copy of the lock, and code that reads glibc's fields.
//
// Such bytes carry a tag with the number of the run. The tag tells them from those of a lock that a real thread holds,
// and from those that an earlier run has left behind in memory that is not restored.

#include <pthread.h>
#include <semaphore.h>

#include "unmodified/posix/objects.hpp"

namespace eggshell::detail::posix {

/// Writes the object's state in its bytes. If a thread holds the lock exclusively, that must be the running one.
/// Call it after the operation has acquired and before it releases, since the race detector takes it for an access.
void mirror(const Object& object, pthread_mutex_t& mutex);
void mirror(const Object& object, pthread_rwlock_t& lock);
void mirror(const Object& object, pthread_spinlock_t& lock);
void mirror(const Object& object, sem_t& semaphore);

/// The word that this run has written in these bytes, or in those of which they are a copy. It is zero if there is
/// none.
Word mirrored_word(const pthread_mutex_t& mutex);
Word mirrored_word(const pthread_rwlock_t& lock);
Word mirrored_word(const pthread_spinlock_t& lock);

/// Gives the object of a lock that is free the state that its bytes show, since it is then a copy of a held lock.
void adopt_copied_state(Object& object, Word mirrored);

/// Returns the lock, fit for a real function. Outside a forked child no real thread would ever release what a task
/// holds, so its bytes become those of a free lock.
pthread_mutex_t* without_mirror(pthread_mutex_t* mutex);
pthread_rwlock_t* without_mirror(pthread_rwlock_t* lock);
pthread_spinlock_t* without_mirror(pthread_spinlock_t* lock);

/// If the bytes show the lock as held exclusively by a task, its thread id. Otherwise zero.
pid_t mirrored_holder(const pthread_mutex_t& mutex);
pid_t mirrored_holder(const pthread_rwlock_t& lock);

}  // namespace eggshell::detail::posix
