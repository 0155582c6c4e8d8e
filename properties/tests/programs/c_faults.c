// The classic faults, on pthreads and C11 threads.

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

#include "cases.h"

typedef void* (*routine)(void*);

/// The list ends with NULL.
static void together(const routine* routines) {
  pthread_t threads[8];
  int count = 0;
  for (; routines[count] != NULL; ++count) pthread_create(&threads[count], NULL, routines[count], NULL);
  while (count > 0) pthread_join(threads[--count], NULL);
}
#define TOGETHER(...) together((const routine[]){__VA_ARGS__, NULL})

static pthread_mutex_t accounts = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int items;

static void take_both(pthread_mutex_t* first, pthread_mutex_t* second) {
  pthread_mutex_lock(first);
  pthread_mutex_lock(second);
  pthread_mutex_unlock(second);
  pthread_mutex_unlock(first);
}

static void* transfer(void* unused) {
  take_both(&accounts, &ledger);
  return unused;
}

static void* audit(void* unused) {
  repaired ? take_both(&accounts, &ledger) : take_both(&ledger, &accounts);
  return unused;
}

static void crossed(void) { TOGETHER(transfer, audit); }

static volatile bool stopping;

static void* serve(void* unused) {
  pthread_mutex_lock(&ledger);
  while (!stopping) pthread_cond_wait(&changed, &ledger);
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void* stop(void* unused) {
  if (repaired) pthread_mutex_lock(&ledger);
  stopping = true;
  if (repaired) pthread_mutex_unlock(&ledger);
  pthread_cond_broadcast(&changed);
  return unused;
}

static void stop_flag(void) { TOGETHER(serve, stop); }

static void move_item(int from, int to) {
  pthread_mutex_lock(&ledger);
  while (items != from) pthread_cond_wait(&changed, &ledger);
  items = to;
  repaired ? pthread_cond_broadcast(&changed) : pthread_cond_signal(&changed);
  pthread_mutex_unlock(&ledger);
}

static void* put_two(void* unused) {
  move_item(0, 1);
  move_item(0, 1);
  return unused;
}

static void* get_one(void* unused) {
  move_item(1, 0);
  return unused;
}

static void one_condition(void) { TOGETHER(put_two, get_one, get_one); }

static mtx_t shelf;
static cnd_t stocked;

static int consume(void* unused) {
  (void)unused;
  (void)mtx_lock(&shelf);
  if (items == 0) (void)cnd_wait(&stocked, &shelf);  // NOLINT(bugprone-spuriously-wake-up-functions): the planted fault
  while (repaired && items == 0) (void)cnd_wait(&stocked, &shelf);
  assert(items > 0);
  --items;
  return mtx_unlock(&shelf);
}

static void if_for_while(void) {
  (void)mtx_init(&shelf, mtx_plain);
  (void)cnd_init(&stocked);
  thrd_t consumers[2];
  for (int i = 0; i < 2; ++i) (void)thrd_create(&consumers[i], consume, NULL);
  for (int i = 0; i < 2; ++i) {
    (void)mtx_lock(&shelf);
    ++items;
    (void)cnd_broadcast(&stocked);
    (void)mtx_unlock(&shelf);
  }
  for (int i = 0; i < 2; ++i) (void)thrd_join(consumers[i], NULL);
}

// A writer that waits keeps new readers out, so it must wake them when it gives up.
static int readers = 1;
static int waiting_writers;

static void* write_or_give_up(void* unused) {
  struct timespec end;
  clock_gettime(CLOCK_REALTIME, &end);
  ++end.tv_sec;
  pthread_mutex_lock(&ledger);
  ++waiting_writers;
  while (readers > 0 && pthread_cond_timedwait(&changed, &ledger, &end) != ETIMEDOUT) continue;
  --waiting_writers;
  if (repaired) pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void* read_too(void* unused) {
  pthread_mutex_lock(&ledger);
  while (waiting_writers > 0) pthread_cond_wait(&changed, &ledger);
  ++readers;
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void timed_waiter(void) { TOGETHER(write_or_give_up, read_too); }

static sem_t permits;

static void* use_two_permits(void* unused) {
  if (repaired) pthread_mutex_lock(&ledger);
  sem_wait(&permits);
  sem_wait(&permits);
  if (repaired) pthread_mutex_unlock(&ledger);
  sem_post(&permits);
  sem_post(&permits);
  return unused;
}

static void one_permit_at_a_time(void) {
  sem_init(&permits, 0, 2);
  TOGETHER(use_two_permits, use_two_permits);
}

static int* volatile settings;

static void* load_settings(void* unused) {
  settings = &items;
  sem_post(&permits);
  return unused;
}

static void* use_settings(void* unused) {
  repaired ? sem_wait(&permits) : usleep(10000);
  ++*settings;
  return unused;
}

static void short_sleep(void) {
  sem_init(&permits, 0, 0);
  TOGETHER(load_settings, use_settings);
}

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;

static void* read_then_log(void* unused) {
  pthread_rwlock_rdlock(&table);
  if (repaired) pthread_rwlock_unlock(&table);
  pthread_mutex_lock(&ledger);
  pthread_mutex_unlock(&ledger);
  if (!repaired) pthread_rwlock_unlock(&table);
  return unused;
}

static void* log_then_write(void* unused) {
  pthread_mutex_lock(&ledger);
  pthread_rwlock_wrlock(&table);
  pthread_rwlock_unlock(&table);
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void crossed_rwlock(void) { TOGETHER(read_then_log, log_then_write); }

static void* add_in_two_steps(void* unused) {
  pthread_mutex_lock(&ledger);
  const int seen = items;
  if (!repaired) {
    pthread_mutex_unlock(&ledger);
    pthread_mutex_lock(&ledger);
  }
  items = seen + 1;
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void lost_update(void) {
  TOGETHER(add_in_two_steps, add_in_two_steps);
  printf("total %d\n", items);
  exit(items == 2 ? 0 : 7);
}

static void* poll_for_an_item(void* unused) {
  for (bool found = false; !found; sched_yield()) {
    pthread_mutex_lock(&ledger);
    found = repaired ? items > 0 : items == 1;
    pthread_mutex_unlock(&ledger);
  }
  return unused;
}

static void* add_an_item(void* unused) {
  pthread_mutex_lock(&ledger);
  ++items;
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void missed_value(void) { TOGETHER(poll_for_an_item, add_an_item, add_an_item); }

// The last two show only after a rebuild.

static atomic_int seats = 1;

static void* book(void* unused) {
  int one = 1;
  if (repaired) {
    atomic_compare_exchange_strong(&seats, &one, 0);
  } else if (atomic_load(&seats) > 0) {
    atomic_fetch_sub(&seats, 1);
  }
  return unused;
}

static void atomic_check(void) {
  TOGETHER(book, book);
  assert(seats == 0);
}

static void* increment(void* unused) {
  if (repaired) pthread_mutex_lock(&ledger);
  ++items;
  if (repaired) pthread_mutex_unlock(&ledger);
  return unused;
}

static void plain_check(void) {
  TOGETHER(increment, increment);
  assert(items == 2);
}

int main(int count, char** words) {
  const struct named_case cases[] = {{"crossed", crossed},
                                     {"stop_flag", stop_flag},
                                     {"one_condition", one_condition},
                                     {"if_for_while", if_for_while},
                                     {"timed_waiter", timed_waiter},
                                     {"permits", one_permit_at_a_time},
                                     {"short_sleep", short_sleep},
                                     {"crossed_rwlock", crossed_rwlock},
                                     {"lost_update", lost_update},
                                     {"missed_value", missed_value},
                                     {"atomic_check", atomic_check},
                                     {"plain_check", plain_check},
                                     {NULL, NULL}};
  return run_case(cases, count, words);
}
