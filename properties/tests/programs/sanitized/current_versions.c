// Built with -fsanitize=thread. Each assertion fails with glibc's oldest version of the function.

#define _GNU_SOURCE
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void* idle(void* unused) { return unused; }

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, idle, NULL);
  pthread_join(thread, NULL);

  char* path = realpath(".", NULL);
  assert(path != NULL);
  free(path);

  pthread_cond_t condition;
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  assert(pthread_cond_init(&condition, &attributes) == 0);

  cpu_set_t processors;
  assert(sched_getaffinity(0, sizeof processors, &processors) == 0);

  char byte = 0;
  FILE* empty = fmemopen(&byte, 0, "r");
  assert(empty != NULL);
  return fclose(empty);
}
