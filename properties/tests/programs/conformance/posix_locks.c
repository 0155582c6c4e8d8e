// clang-format off
#include "expect.h"
// clang-format on

#include <limits.h>
#include <semaphore.h>

static void* find_mutex_held(void* mutex) {
  const struct timespec real = in_a_moment(CLOCK_REALTIME);
  const struct timespec steady = in_a_moment(CLOCK_MONOTONIC);
  assert(pthread_mutex_trylock(mutex) == EBUSY);
  assert(pthread_mutex_timedlock(mutex, &no_time) == EINVAL);
  assert(pthread_mutex_timedlock(mutex, &real) == ETIMEDOUT && has_passed(CLOCK_REALTIME, real));
  assert(pthread_mutex_clocklock(mutex, CLOCK_MONOTONIC, &steady) == ETIMEDOUT && has_passed(CLOCK_MONOTONIC, steady));
  assert(pthread_mutex_clocklock(mutex, CLOCK_THREAD_CPUTIME_ID, &steady) == EINVAL);
  return NULL;
}

static void* fail_to_unlock(void* mutex) {
  assert(pthread_mutex_unlock(mutex) == EPERM);
  return NULL;
}

static void* die_holding(void* mutex) { return pthread_mutex_lock(mutex) == 0 ? NULL : mutex; }

static void mutexes(void) {
  static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER;
  assert(pthread_mutex_timedlock(&plain, &no_time) == 0 && pthread_mutex_trylock(&plain) == EBUSY);
  assert(pthread_mutex_destroy(&plain) == EBUSY);
  in_another_thread(find_mutex_held, &plain);
  assert(pthread_mutex_unlock(&plain) == 0 && pthread_mutex_destroy(&plain) == 0);

  static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  assert(pthread_mutex_unlock(&checked) == EPERM && pthread_mutex_lock(&checked) == 0);
  assert(pthread_mutex_lock(&checked) == EDEADLK && pthread_mutex_trylock(&checked) == EBUSY);
  in_another_thread(fail_to_unlock, &checked);
  assert(pthread_mutex_unlock(&checked) == 0);

  static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  assert(pthread_mutex_lock(&recursive) == 0 && pthread_mutex_trylock(&recursive) == 0);
  assert(pthread_mutex_unlock(&recursive) == 0);
  in_another_thread(find_mutex_held, &recursive);
  assert(pthread_mutex_unlock(&recursive) == 0);
  fail_to_unlock(&recursive);
}

static void robust_mutexes(void) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  static pthread_mutex_t mutex;
  pthread_mutex_init(&mutex, &attributes);
  in_another_thread(die_holding, &mutex);
  assert(pthread_mutex_lock(&mutex) == EOWNERDEAD && pthread_mutex_consistent(&mutex) == 0);
  assert(pthread_mutex_consistent(&mutex) == EINVAL && pthread_mutex_unlock(&mutex) == 0);
  in_another_thread(die_holding, &mutex);
  assert(pthread_mutex_lock(&mutex) == EOWNERDEAD && pthread_mutex_unlock(&mutex) == 0);
  assert(pthread_mutex_lock(&mutex) == ENOTRECOVERABLE);
}

static void conditions(void) {
  static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_t condition;
  pthread_cond_init(&condition, &attributes);
  assert(pthread_cond_wait(&condition, &mutex) == EPERM);
  pthread_mutex_lock(&mutex);
  assert(pthread_cond_timedwait(&condition, &mutex, &no_time) == EINVAL);
  const struct timespec soon = in_a_moment(CLOCK_MONOTONIC);
  while (pthread_cond_timedwait(&condition, &mutex, &soon) != ETIMEDOUT) continue;
  assert(has_passed(CLOCK_MONOTONIC, soon) && pthread_mutex_unlock(&mutex) == 0);
  assert(pthread_cond_destroy(&condition) == 0);
}

static void* find_readers(void* lock) {
  const struct timespec soon = in_a_moment(CLOCK_REALTIME);
  assert(pthread_rwlock_trywrlock(lock) == EBUSY && pthread_rwlock_timedwrlock(lock, &soon) == ETIMEDOUT);
  assert(pthread_rwlock_tryrdlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
  return NULL;
}

static void rwlocks(void) {
  static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  assert(pthread_rwlock_rdlock(&lock) == 0 && pthread_rwlock_tryrdlock(&lock) == 0);
  assert(pthread_rwlock_unlock(&lock) == 0);
  in_another_thread(find_readers, &lock);
  assert(pthread_rwlock_unlock(&lock) == 0 && pthread_rwlock_wrlock(&lock) == 0);
  assert(pthread_rwlock_wrlock(&lock) == EDEADLK && pthread_rwlock_rdlock(&lock) == EDEADLK);
  assert(pthread_rwlock_tryrdlock(&lock) == EBUSY && pthread_rwlock_timedrdlock(&lock, &no_time) == EINVAL);
  assert(pthread_rwlock_unlock(&lock) == 0);
}

static pthread_barrier_t barrier;
static pthread_spinlock_t spin_lock;
static int serial_threads;

static void* meet_twice(void* unused) {
  for (int round = 0; round < 2; ++round) {
    if (pthread_barrier_wait(&barrier) == 0) continue;
    pthread_spin_lock(&spin_lock);
    assert(pthread_spin_trylock(&spin_lock) == EBUSY);
    ++serial_threads;
    pthread_spin_unlock(&spin_lock);
  }
  return unused;
}

static void barriers(void) {
  assert(pthread_barrier_init(&barrier, NULL, 0) == EINVAL && pthread_barrier_init(&barrier, NULL, 2) == 0);
  pthread_spin_init(&spin_lock, PTHREAD_PROCESS_PRIVATE);
  const pthread_t other = start(meet_twice, NULL);
  meet_twice(NULL);
  finish(other);
  assert(serial_threads == 2 && pthread_barrier_destroy(&barrier) == 0);
}

static void semaphores(void) {
  sem_t permits;
  int value = 0;
  assert(sem_init(&permits, 0, 1) == 0 && sem_post(&permits) == 0);
  assert(sem_getvalue(&permits, &value) == 0 && value == 2);
  assert(sem_wait(&permits) == 0 && sem_trywait(&permits) == 0);
  const struct timespec soon = in_a_moment(CLOCK_REALTIME);
  FAILS_WITH(sem_trywait(&permits), EAGAIN);
  FAILS_WITH(sem_timedwait(&permits, &no_time), EINVAL);
  FAILS_WITH(sem_timedwait(&permits, &soon), ETIMEDOUT);
  assert(sem_destroy(&permits) == 0 && sem_init(&permits, 0, SEM_VALUE_MAX) == 0);
  FAILS_WITH(sem_post(&permits), EOVERFLOW);
}

int main(void) {
  mutexes();
  robust_mutexes();
  conditions();
  rwlocks();
  barriers();
  semaphores();
}
