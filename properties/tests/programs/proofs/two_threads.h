#pragma once

#include <pthread.h>

#include "../cases.h"

/// Runs the two functions in threads of their own, which get the arguments 1 and 2.
static inline void run_both(void* (*first)(void*), void* (*second)(void*)) {
  pthread_t one;
  pthread_t other;
  pthread_create(&one, NULL, first, (void*)1);
  pthread_create(&other, NULL, second, (void*)2);
  pthread_join(one, NULL);
  pthread_join(other, NULL);
}
