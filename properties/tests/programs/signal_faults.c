// Faults in the use of signals, and uses that get no verdict.
// NOLINTBEGIN(bugprone-signal-handler,bugprone-bad-signal-to-kill-thread): the faults are planted.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <unistd.h>

#include "cases.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t permits;
static volatile sig_atomic_t seen;
static int value;
static int* pointer = &value;

static pthread_t start(void* (*routine)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, routine, NULL);
  return thread;
}

static void change_mask(int how, int signal) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  pthread_sigmask(how, &set, NULL);
}

static void note(int signal) { seen = signal; }

static void* use_mutex(void* unused) {
  pthread_mutex_lock(&mutex);
  pthread_mutex_unlock(&mutex);
  return unused;
}

static void note_under_lock(int signal) {
  use_mutex(NULL);
  seen = signal;
}

// The fault needs the signal to go to the other thread, while that holds the mutex.
static void handler_takes_lock(void) {
  signal(SIGUSR1, note_under_lock);
  if (repaired) change_mask(SIG_BLOCK, SIGUSR1);
  const pthread_t other = start(use_mutex);
  change_mask(SIG_UNBLOCK, SIGUSR1);
  kill(getpid(), SIGUSR1);
  pthread_join(other, NULL);
  assert(seen == SIGUSR1);
}

static void* take_permit(void* unused) {
  int result = sem_wait(&permits);
  while (repaired && result != 0 && errno == EINTR) result = sem_wait(&permits);
  assert(result == 0);
  return unused;
}

static void forgets_eintr(void) {
  const struct sigaction action = {.sa_handler = note};
  sigaction(SIGUSR1, &action, NULL);
  sem_init(&permits, 0, 0);
  const pthread_t other = start(take_permit);
  pthread_kill(other, SIGUSR1);
  sem_post(&permits);
  pthread_join(other, NULL);
}

static void* await_signal(void* unused) {
  sigset_t set;
  int taken = 0;
  sigemptyset(&set);
  sigaddset(&set, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &set, NULL);
  sigwait(&set, &taken);
  return unused;
}

static void blocks_too_late(void) {
  if (repaired) change_mask(SIG_BLOCK, SIGTERM);
  const pthread_t other = start(await_signal);
  pthread_kill(other, SIGTERM);
  pthread_join(other, NULL);
}

static void raise_again(int number) {
  signal(number, SIG_DFL);
  raise(number);
}

static void* clear_pointer(void* unused) {
  pthread_mutex_lock(&mutex);
  pointer = NULL;
  pthread_mutex_unlock(&mutex);
  return unused;
}

static void crash_under_handler(void) {
  signal(SIGSEGV, raise_again);
  const pthread_t other = start(clear_pointer);
  pthread_mutex_lock(&mutex);
  if (!repaired || pointer != NULL) *pointer = 1;
  pthread_mutex_unlock(&mutex);
  pthread_join(other, NULL);
}

static void* await_value(void* unused) {
  pthread_mutex_lock(&mutex);
  while (value == 0) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  return unused;
}

// A notification reaches a waiter that is in a handler, but a handler is no notification.
static void interrupted_waiter(void) {
  signal(SIGUSR1, note);
  const pthread_t other = start(await_value);
  pthread_kill(other, SIGUSR1);
  pthread_mutex_lock(&mutex);
  value = 1;
  if (repaired) pthread_cond_signal(&changed);
  pthread_mutex_unlock(&mutex);
  pthread_join(other, NULL);
}

static void post(int signal) {
  (void)signal;
  sem_post(&permits);
}

static void waits_for_outside(void) {
  signal(SIGTERM, post);
  sem_init(&permits, 0, 0);
  pthread_join(start(take_permit), NULL);
}

static void processor_timer(void) {
  const struct itimerval setting = {.it_value = {.tv_sec = 1}};
  setitimer(ITIMER_PROF, &setting, NULL);
}

static void reads_in_pieces(void) {
  sigset_t none;
  struct signalfd_siginfo record;
  sigemptyset(&none);
  (void)!readv(signalfd(-1, &none, SFD_NONBLOCK), &(struct iovec){&record, sizeof record}, 1);
}

static void stops_itself(void) { raise(SIGSTOP); }

int main(int count, char** words) {
  const struct named_case cases[] = {{"handler_takes_lock", handler_takes_lock},
                                     {"forgets_eintr", forgets_eintr},
                                     {"blocks_too_late", blocks_too_late},
                                     {"crash_under_handler", crash_under_handler},
                                     {"interrupted_waiter", interrupted_waiter},
                                     {"waits_for_outside", waits_for_outside},
                                     {"processor_timer", processor_timer},
                                     {"reads_in_pieces", reads_in_pieces},
                                     {"stops_itself", stops_itself},
                                     {NULL, NULL}};
  return run_case(cases, count, words);
}
// NOLINTEND(bugprone-signal-handler,bugprone-bad-signal-to-kill-thread)
