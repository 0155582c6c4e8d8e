// C11 threads. glibc implements them with internal calls to its pthreads, which cannot be intercepted, so they are
// implemented again here on the intercepted functions.

#include <threads.h>

#include <cerrno>

#include "unmodified/posix/interpose.hpp"

namespace eggshell::detail::posix {
namespace {

int c11_status(int error) {
  switch (error) {
    case 0: return thrd_success;
    case ENOMEM: return thrd_nomem;
    case ETIMEDOUT: return thrd_timedout;
    case EBUSY: return thrd_busy;
    default: return thrd_error;
  }
}

pthread_mutex_t* as_posix(mtx_t* mutex) { return reinterpret_cast<pthread_mutex_t*>(mutex); }
pthread_cond_t* as_posix(cnd_t* condition) { return reinterpret_cast<pthread_cond_t*>(condition); }

}  // namespace

EGGSHELL_INTERPOSE(int, thrd_create, thrd_t* thread, thrd_start_t routine, void* argument) {
  EGGSHELL_ONLY_IN_TASKS(thrd_create, thread, routine, argument);
  // An int and a pointer are returned in the same register, so the routine can be called as either.
  const auto start = reinterpret_cast<void* (*)(void*)>(reinterpret_cast<void (*)()>(routine));
  return c11_status(pthread_create(thread, nullptr, start, argument));
}

EGGSHELL_INTERPOSE(int, thrd_join, thrd_t thread, int* status) {
  void* result = nullptr;
  const int error = pthread_join(thread, &result);
  if (error == 0 && status != nullptr) *status = static_cast<int>(address_of(result));
  return c11_status(error);
}

EGGSHELL_INTERPOSE(void, thrd_exit, int status) { pthread_exit(reinterpret_cast<void*>(std::intptr_t{status})); }
EGGSHELL_INTERPOSE(int, thrd_detach, thrd_t thread) { return c11_status(pthread_detach(thread)); }
EGGSHELL_INTERPOSE(thrd_t, thrd_current, ) { return pthread_self(); }
EGGSHELL_INTERPOSE(void, thrd_yield, ) { sched_yield(); }

EGGSHELL_INTERPOSE(int, thrd_sleep, const timespec* span, timespec* left) {
  const int error = clock_nanosleep(CLOCK_REALTIME, 0, span, left);
  return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

EGGSHELL_INTERPOSE(void, mtx_destroy, mtx_t* mutex) { pthread_mutex_destroy(as_posix(mutex)); }
EGGSHELL_INTERPOSE(int, mtx_init, mtx_t* mutex, int type) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  if ((type & mtx_recursive) != 0) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  return c11_status(pthread_mutex_init(as_posix(mutex), &attributes));
}
EGGSHELL_INTERPOSE(int, mtx_lock, mtx_t* mutex) { return c11_status(pthread_mutex_lock(as_posix(mutex))); }
EGGSHELL_INTERPOSE(int, mtx_trylock, mtx_t* mutex) { return c11_status(pthread_mutex_trylock(as_posix(mutex))); }
EGGSHELL_INTERPOSE(int, mtx_unlock, mtx_t* mutex) { return c11_status(pthread_mutex_unlock(as_posix(mutex))); }
EGGSHELL_INTERPOSE(int, mtx_timedlock, mtx_t* mutex, const timespec* end) {
  return c11_status(pthread_mutex_timedlock(as_posix(mutex), end));
}

EGGSHELL_INTERPOSE(int, cnd_init, cnd_t* condition) {
  return c11_status(pthread_cond_init(as_posix(condition), nullptr));
}
EGGSHELL_INTERPOSE(int, cnd_signal, cnd_t* condition) { return c11_status(pthread_cond_signal(as_posix(condition))); }
EGGSHELL_INTERPOSE(int, cnd_broadcast, cnd_t* condition) {
  return c11_status(pthread_cond_broadcast(as_posix(condition)));
}
EGGSHELL_INTERPOSE(int, cnd_wait, cnd_t* condition, mtx_t* mutex) {
  return c11_status(pthread_cond_wait(as_posix(condition), as_posix(mutex)));
}
EGGSHELL_INTERPOSE(int, cnd_timedwait, cnd_t* condition, mtx_t* mutex, const timespec* end) {
  return c11_status(pthread_cond_timedwait(as_posix(condition), as_posix(mutex), end));
}
EGGSHELL_INTERPOSE(void, cnd_destroy, cnd_t* condition) { pthread_cond_destroy(as_posix(condition)); }

EGGSHELL_INTERPOSE(void, call_once, pthread_once_t* flag, void (*routine)()) { pthread_once(flag, routine); }

EGGSHELL_INTERPOSE(int, tss_create, tss_t* key, tss_dtor_t destructor) {
  return c11_status(pthread_key_create(key, destructor));
}
EGGSHELL_INTERPOSE(void, tss_delete, tss_t key) { pthread_key_delete(key); }
EGGSHELL_INTERPOSE(void*, tss_get, tss_t key) { return pthread_getspecific(key); }
EGGSHELL_INTERPOSE(int, tss_set, tss_t key, void* value) { return c11_status(pthread_setspecific(key, value)); }

}  // namespace eggshell::detail::posix
