// One thread copies a lock while another may hold it. The repair makes the copy before the threads start.
// NOLINTBEGIN(bugprone-undefined-memory-manipulation): that is the fault.

#include <assert.h>
#include <semaphore.h>

#include "two_threads.h"

static struct locks {
  pthread_mutex_t mutex;
  pthread_rwlock_t rwlock;
  pthread_spinlock_t spin_lock;
  sem_t semaphore;
} used = {.mutex = PTHREAD_MUTEX_INITIALIZER, .rwlock = PTHREAD_RWLOCK_INITIALIZER}, copy;

/// Takes one of the locks if it is free, and gives it back. Returns whether it was free.
static bool (*try_one)(struct locks*);

static void* copy_and_try(void* unused) {
  if (!repaired) copy = used;
  const bool was_free = try_one(&copy);
  assert(was_free);
  return unused;
}

static void* use(void* unused) {
  try_one(&used);
  return unused;
}

static void copy_beside_use(bool (*chosen)(struct locks*)) {
  try_one = chosen;
  pthread_spin_init(&used.spin_lock, 0);
  sem_init(&used.semaphore, 0, 1);
  if (repaired) copy = used;
  run_both(copy_and_try, use);
}

static bool try_mutex(struct locks* all) {
  return pthread_mutex_trylock(&all->mutex) == 0 && pthread_mutex_unlock(&all->mutex) == 0;
}
static bool try_rwlock(struct locks* all) {
  return pthread_rwlock_trywrlock(&all->rwlock) == 0 && pthread_rwlock_unlock(&all->rwlock) == 0;
}
static bool try_spin_lock(struct locks* all) {
  return pthread_spin_trylock(&all->spin_lock) == 0 && pthread_spin_unlock(&all->spin_lock) == 0;
}
static bool try_semaphore(struct locks* all) {
  return sem_trywait(&all->semaphore) == 0 && sem_post(&all->semaphore) == 0;
}

static void mutex(void) { copy_beside_use(try_mutex); }
static void rwlock(void) { copy_beside_use(try_rwlock); }
static void spin_lock(void) { copy_beside_use(try_spin_lock); }
static void semaphore(void) { copy_beside_use(try_semaphore); }

int main(int count, char** words) {
  static const struct named_case cases[] = {
      {"mutex", mutex}, {"rwlock", rwlock}, {"spin_lock", spin_lock}, {"semaphore", semaphore}, {NULL, NULL}};
  return run_case(cases, count, words);
}
// NOLINTEND(bugprone-undefined-memory-manipulation)
