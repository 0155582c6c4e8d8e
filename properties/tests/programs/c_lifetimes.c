// Primitives that are used after their end, or ended while in use. The cases with no repair are correct.

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <threads.h>
#include <unistd.h>

#include "cases.h"

struct kit {
  pthread_mutex_t mutex;
  pthread_cond_t condition;
  pthread_rwlock_t rwlock;
  pthread_spinlock_t spin_lock;
  pthread_barrier_t barrier;
  sem_t semaphore;
  mtx_t c11_mutex;
  cnd_t c11_condition;
  bool is_ready;
};

static struct kit* kit;

static void init_kit(void) {
  pthread_mutex_init(&kit->mutex, NULL);
  pthread_cond_init(&kit->condition, NULL);
  pthread_rwlock_init(&kit->rwlock, NULL);
  pthread_spin_init(&kit->spin_lock, PTHREAD_PROCESS_PRIVATE);
  pthread_barrier_init(&kit->barrier, NULL, 2);
  sem_init(&kit->semaphore, 0, 0);
  if (mtx_init(&kit->c11_mutex, mtx_plain) != thrd_success || cnd_init(&kit->c11_condition) != thrd_success) abort();
  kit->is_ready = false;
}

static void make_kit(void) {
  kit = malloc(sizeof *kit);
  init_kit();
}

static void destroy_kit(void) {
  pthread_mutex_destroy(&kit->mutex);
  pthread_cond_destroy(&kit->condition);
  pthread_rwlock_destroy(&kit->rwlock);
  pthread_spin_destroy(&kit->spin_lock);
  pthread_barrier_destroy(&kit->barrier);
  sem_destroy(&kit->semaphore);
  mtx_destroy(&kit->c11_mutex);
  cnd_destroy(&kit->c11_condition);
}

static void free_kit(void) { free(kit); }

static void* call(void* work) {
  (*(void (**)(void))work)();
  return NULL;
}

static pthread_t start(void (*work)(void)) {
  static void (*given)(void);
  given = work;
  pthread_t thread = 0;
  pthread_create(&thread, NULL, call, (void*)&given);
  return thread;
}

static void use_mutex(void) {
  pthread_mutex_lock(&kit->mutex);
  pthread_mutex_unlock(&kit->mutex);
}

static void use_condition(void) { pthread_cond_signal(&kit->condition); }

static void use_rwlock(void) {
  pthread_rwlock_rdlock(&kit->rwlock);
  pthread_rwlock_unlock(&kit->rwlock);
}

static void use_spin_lock(void) {
  pthread_spin_lock(&kit->spin_lock);
  pthread_spin_unlock(&kit->spin_lock);
}

static void use_barrier(void) { pthread_barrier_wait(&kit->barrier); }
static void use_semaphore(void) { sem_post(&kit->semaphore); }

static void use_c11_mutex(void) {
  if (mtx_lock(&kit->c11_mutex) != thrd_success || mtx_unlock(&kit->c11_mutex) != thrd_success) abort();
}

static void use_c11_condition(void) { (void)cnd_broadcast(&kit->c11_condition); }

static void use_after(void (*end)(void), void (*use)(void)) {
  make_kit();
  if (!repaired) end();
  const pthread_t other = start(use);
  if (repaired && use == use_barrier) use_barrier();
  pthread_join(other, NULL);
  if (repaired) end();
}

#define LATE_USES(name)                                                      \
  static void destroyed_##name(void) { use_after(destroy_kit, use_##name); } \
  static void freed_##name(void) { use_after(free_kit, use_##name); }

LATE_USES(mutex)
LATE_USES(condition)
LATE_USES(rwlock)
LATE_USES(spin_lock)
LATE_USES(barrier)
LATE_USES(semaphore)
LATE_USES(c11_mutex)
LATE_USES(c11_condition)

/// The other thread gets as far as it can before the kit is ended.
static void end_during(void (*end)(void), void (*use)(void), void (*finish)(void)) {
  make_kit();
  const pthread_t other = start(use);
  sleep(1);
  if (!repaired) end();
  finish();
  pthread_join(other, NULL);
  if (repaired) end();
}

static void await_readiness(void) {
  pthread_mutex_lock(&kit->mutex);
  while (!kit->is_ready) pthread_cond_wait(&kit->condition, &kit->mutex);
  pthread_mutex_unlock(&kit->mutex);
}

static void announce_readiness(void) {
  pthread_mutex_lock(&kit->mutex);
  kit->is_ready = true;
  pthread_cond_broadcast(&kit->condition);
  pthread_mutex_unlock(&kit->mutex);
}

static void await_permit(void) { sem_wait(&kit->semaphore); }

static void awaited_condition(void) { end_during(destroy_kit, await_readiness, announce_readiness); }
static void awaited_semaphore(void) { end_during(free_kit, await_permit, use_semaphore); }
static void awaited_barrier(void) { end_during(destroy_kit, use_barrier, use_barrier); }

static void held_rwlock(void) {
  make_kit();
  pthread_join(start(use_rwlock), NULL);
  pthread_rwlock_rdlock(&kit->rwlock);
  if (repaired) pthread_rwlock_unlock(&kit->rwlock);
  free_kit();
}

static void moved_mutex(void) {
  make_kit();
  pthread_join(start(use_mutex), NULL);
  pthread_mutex_lock(&kit->mutex);
  // A block that shrinks stays where it is.
  // NOLINTNEXTLINE(bugprone-suspicious-realloc-usage): allocation does not fail in a run.
  kit = realloc(kit, repaired ? sizeof kit->mutex : (size_t)1 << 24);
  pthread_mutex_unlock(&kit->mutex);
}

static void last_unlock(void) {
  make_kit();
  const pthread_t other = start(announce_readiness);
  await_readiness();
  destroy_kit();
  free_kit();
  pthread_join(other, NULL);
}

static void last_post(void) {
  make_kit();
  const pthread_t other = start(use_semaphore);
  await_permit();
  destroy_kit();
  free_kit();
  pthread_join(other, NULL);
}

static void last_round(void) {
  make_kit();
  const pthread_t other = start(use_barrier);
  use_barrier();
  destroy_kit();
  free_kit();
  pthread_join(other, NULL);
}

static void last_broadcast(void) {
  make_kit();
  const pthread_t other = start(await_readiness);
  announce_readiness();
  pthread_cond_destroy(&kit->condition);
  pthread_join(other, NULL);
}

static void use_all(void) {
  use_mutex();
  use_condition();
  use_rwlock();
  use_spin_lock();
  use_barrier();
  use_semaphore();
  use_c11_mutex();
  use_c11_condition();
}

static void use_all_together(void) {
  const pthread_t other = start(use_all);
  use_all();
  pthread_join(other, NULL);
}

static void reuse(void) {
  for (int round = 0; round < 2; ++round) {
    make_kit();
    use_all_together();
    destroy_kit();
    init_kit();
    use_all_together();
    destroy_kit();
    kit->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    kit->condition = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    kit->rwlock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
    use_mutex();
    use_condition();
    use_rwlock();
    free_kit();
  }
}

/// The record of these must not lie in the program's heap, which is restored before each run.
static void many_blocks(void) {
  enum { count = 300 };
  struct kit* kits[count];
  for (int index = 0; index < count; ++index) {
    make_kit();
    kits[index] = kit;
    use_mutex();
  }
  use_all_together();
  for (int index = 0; index < count; ++index) free(kits[index]);
}

#define LATE_CASES(name) \
  {"destroyed_" #name, destroyed_##name}, { "freed_" #name, freed_##name }

int main(int count, char** words) {
  const struct named_case cases[] = {LATE_CASES(mutex),
                                     LATE_CASES(condition),
                                     LATE_CASES(rwlock),
                                     LATE_CASES(spin_lock),
                                     LATE_CASES(barrier),
                                     LATE_CASES(semaphore),
                                     LATE_CASES(c11_mutex),
                                     LATE_CASES(c11_condition),
                                     {"awaited_condition", awaited_condition},
                                     {"awaited_semaphore", awaited_semaphore},
                                     {"awaited_barrier", awaited_barrier},
                                     {"held_rwlock", held_rwlock},
                                     {"moved_mutex", moved_mutex},
                                     {"last_unlock", last_unlock},
                                     {"last_post", last_post},
                                     {"last_round", last_round},
                                     {"last_broadcast", last_broadcast},
                                     {"reuse", reuse},
                                     {"many_blocks", many_blocks},
                                     {NULL, NULL}};
  return run_case(cases, count, words);
}
