// Programs at the edge of what can be controlled.

#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "cases.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_bool flag;

static pthread_t start(void* (*routine)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, routine, NULL);
  return thread;
}

static void* lock_once(void* unused) {
  pthread_mutex_lock(&mutex);
  pthread_mutex_unlock(&mutex);
  return unused;
}

static void contend(void) {
  const pthread_t other = start(lock_once);
  lock_once(NULL);
  pthread_join(other, NULL);
}

static void no_thread(void) { lock_once(NULL); }

static void on_timer(union sigval unused) { (void)unused; }

static void escaped_thread(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
  timer_t timer;
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  contend();
}

static void* lock_own_file(void* unused) {
  flock(open("/proc/self/exe", O_RDONLY), LOCK_EX);
  return unused;
}

static void blocked_call(void) {
  lock_own_file(NULL);
  pthread_join(start(lock_own_file), NULL);
}

static void* await_signal(void* unused) {
  pause();
  return unused;
}

static void blocked_for_signal(void) { pthread_join(start(await_signal), NULL); }

static void* raise_flag(void* unused) {
  lock_once(NULL);
  flag = true;
  return unused;
}

static void spin(void) {
  const pthread_t other = start(raise_flag);
  // The count makes every round different, as in a long computation.
  for (volatile unsigned long rounds = 0; !flag;) rounds = rounds + 1;
  pthread_join(other, NULL);
}

static void* idle(void* unused) {
  pthread_mutex_lock(&mutex);
  while (!flag) pthread_cond_wait(&changed, &mutex);
  return unused;
}

static void idle_at_exit(void) {
  pthread_detach(start(idle));
  contend();
}

static int ends[2];

static void* echo(void* unused) {
  char byte = 0;
  pthread_mutex_lock(&mutex);
  const ssize_t got = read(ends[0], &byte, 1);
  pthread_mutex_unlock(&mutex);
  assert(got == 1 && byte == 'x');
  return unused;
}

static void pipe_under_lock(void) {
  if (pipe(ends) != 0) abort();
  const pthread_t other = start(echo);
  if (!repaired) lock_once(NULL);
  if (write(ends[1], "x", 1) != 1) abort();
  pthread_join(other, NULL);
}

static int starts;

/// Each run must find the process as a new one would.
static void fresh(void) {
  char line[16] = "";
  ++starts;
  assert(starts == 1 && getenv("SET_BY_A_RUN") == NULL && getenv("LD_PRELOAD") == NULL);
  assert(fgets(line, sizeof line, stdin) != NULL && strcmp(line, "hello\n") == 0);
  setenv("SET_BY_A_RUN", "1", 1);
  assert(open("/dev/null", O_RDONLY) < 20);
  puts("a passing run");
  contend();
}

/// The child's name lets a test look for it.
static void leave_child(void) {
  if (fork() == 0) {
    setsid();
    if (fork() == 0) execlp("sleep", "sleep", "86398", (char*)NULL);
    _exit(0);
  }
  wait(NULL);
  contend();
}

int main(int count, char** words) {
  const struct named_case cases[] = {{"no_thread", no_thread},
                                     {"escaped_thread", escaped_thread},
                                     {"blocked_call", blocked_call},
                                     {"blocked_for_signal", blocked_for_signal},
                                     {"spin", spin},
                                     {"idle_at_exit", idle_at_exit},
                                     {"pipe_under_lock", pipe_under_lock},
                                     {"fresh", fresh},
                                     {"leave_child", leave_child},
                                     {"contend", contend},
                                     {NULL, NULL}};
  return run_case(cases, count, words);
}
