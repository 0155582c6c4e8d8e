// Failures that look as if they had a well-known cause, beside others that really have it.

#define _GNU_SOURCE
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "cases.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static atomic_int ready, word;

static pthread_t start(void* (*routine)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, routine, NULL);
  return thread;
}

static void* await_ready(void* unused) {
  pthread_mutex_lock(&lock);
  while (!ready) pthread_cond_wait(&changed, &lock);
  pthread_mutex_unlock(&lock);
  return unused;
}

static void set_without_lock(void) {
  const pthread_t thread = start(await_ready);
  ready = 1;
  pthread_cond_signal(&changed);
  pthread_join(thread, NULL);
}

static void never_set(void) {
  const pthread_t thread = start(await_ready);
  pthread_cond_signal(&changed);
  pthread_join(thread, NULL);
}

static void* sleep_on_word(void* unused) {
  for (int seen = word; !ready; seen = word) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, seen, NULL, NULL, 0);
  return unused;
}

static void word_unchanged(void) {
  const pthread_t thread = start(sleep_on_word);
  ready = 1;
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  pthread_join(thread, NULL);
}

static void* write_table(void* unused) {
  pthread_rwlock_wrlock(&table);
  pthread_rwlock_unlock(&table);
  return unused;
}

static void read_twice(void) {
  const pthread_t thread = start(write_table);
  pthread_rwlock_rdlock(&table);
  pthread_rwlock_rdlock(&table);
  pthread_rwlock_unlock(&table);
  pthread_rwlock_unlock(&table);
  pthread_join(thread, NULL);
}

static void exit_with_lock(void) {
  pthread_mutex_lock(&lock);
  start(await_ready);
  pthread_exit(NULL);
}

static void* set_ready(void* unused) {
  pthread_mutex_lock(&lock);
  ready = 1;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
  return unused;
}

static void short_limit(void) {
  pthread_mutex_lock(&lock);

  const pthread_t thread = start(set_ready);
  struct timespec end;
  clock_gettime(CLOCK_REALTIME, &end);
  end.tv_nsec += 1000000;
  end.tv_sec += end.tv_nsec / 1000000000;
  end.tv_nsec %= 1000000000;
  while (!ready) {
    if (pthread_cond_timedwait(&changed, &lock, &end) == ETIMEDOUT && !ready) exit(1);
  }
  pthread_mutex_unlock(&lock);
  pthread_join(thread, NULL);
}

static pthread_mutex_t north = PTHREAD_MUTEX_INITIALIZER, south = PTHREAD_MUTEX_INITIALIZER;

static void* south_then_north(void* unused) {
  pthread_mutex_lock(&south);
  pthread_mutex_lock(&north);
  return unused;
}

static void* upgrade(void* unused) {
  sleep(20);
  pthread_rwlock_rdlock(&table);
  return write_table(unused);
}

static void timed_cycle(void) {
  pthread_mutex_lock(&north);
  start(south_then_north);
  start(upgrade);
  sleep(10);
  const struct timespec end = {.tv_sec = time(NULL) + 100};
  pthread_mutex_timedlock(&south, &end);
}

int main(int count, char** words) {
  static const struct named_case cases[] = {{"set_without_lock", set_without_lock}, {"never_set", never_set},
                                            {"word_unchanged", word_unchanged},     {"read_twice", read_twice},
                                            {"exit_with_lock", exit_with_lock},     {"short_limit", short_limit},
                                            {"timed_cycle", timed_cycle},           {NULL, NULL}};
  return run_case(cases, count, words);
}
