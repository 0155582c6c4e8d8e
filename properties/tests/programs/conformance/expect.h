#pragma once

// These programs check what POSIX and glibc promise. Each must pass natively and under control.

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <time.h>

/// For a call that reports through errno.
#define FAILS_WITH(call, error) assert((call) == -1 && errno == (error))

enum { millisecond = 1000000, second = 1000 * millisecond };

static inline struct timespec in_a_moment(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  now.tv_nsec += millisecond;
  now.tv_sec += now.tv_nsec / second;
  now.tv_nsec %= second;
  return now;
}

static inline bool has_passed(clockid_t clock, struct timespec moment) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec > moment.tv_sec || (now.tv_sec == moment.tv_sec && now.tv_nsec >= moment.tv_nsec);
}

static const struct timespec no_time = {0, second};

static inline pthread_t start(void* (*work)(void*), void* argument) {
  pthread_t thread;
  assert(pthread_create(&thread, NULL, work, argument) == 0);
  return thread;
}

static inline void* finish(pthread_t thread) {
  void* result = NULL;
  assert(pthread_join(thread, &result) == 0);
  return result;
}

static inline void in_another_thread(void* (*work)(void*), void* argument) { finish(start(work, argument)); }
