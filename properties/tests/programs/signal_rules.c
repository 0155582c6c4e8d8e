// What Linux promises about signals. Each case passes natively, however slow the machine is.
// NOLINTBEGIN(bugprone-signal-handler): handlers assert what they see.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "cases.h"

static volatile sig_atomic_t calls;
static volatile sig_atomic_t last_value;
static volatile pid_t handled_by;
static sigset_t mask_in_handler;
static sigjmp_buf way_out;
static sem_t permits;
static int ends[2];

static sigset_t only(int signal) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  return set;
}

static void change_mask(int how, int signal) {
  const sigset_t set = only(signal);
  assert(pthread_sigmask(how, &set, NULL) == 0);
}

static bool is_blocked(int signal) {
  sigset_t set;
  pthread_sigmask(SIG_BLOCK, NULL, &set);
  return sigismember(&set, signal);
}

static bool is_pending(int signal) {
  sigset_t set;
  sigpending(&set);
  return sigismember(&set, signal);
}

static void count_call(int signal, siginfo_t* info, void* context) {
  assert(info->si_signo == signal && context != NULL);
  last_value = info->si_value.sival_int;
  handled_by = gettid();
  pthread_sigmask(SIG_BLOCK, NULL, &mask_in_handler);
  calls = calls + 1;
}

static void handle(int signal, unsigned flags) {
  const struct sigaction action = {
      .sa_sigaction = count_call, .sa_mask = only(SIGHUP), .sa_flags = (int)(flags | SA_SIGINFO)};
  assert(sigaction(signal, &action, NULL) == 0);
}

static void repeat_alarm(suseconds_t period) {
  const struct itimerval setting = {{0, period}, {0, period}};
  assert(setitimer(ITIMER_REAL, &setting, NULL) == 0);
}

static pthread_t start(void* (*routine)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, routine, NULL);
  return thread;
}

static void* check_own_mask(void* unused) {
  assert(is_blocked(SIGUSR1) && !is_pending(SIGUSR1) && is_pending(SIGUSR2));
  change_mask(SIG_UNBLOCK, SIGUSR1);
  return unused;
}

// It also fails if anything is left from the run before.
static void masks(void) {
  assert(!is_blocked(SIGUSR1) && signal(SIGHUP, SIG_IGN) != SIG_ERR && signal(SIGUSR2, SIG_IGN) == SIG_DFL);
  handle(SIGUSR1, 0);
  change_mask(SIG_BLOCK, SIGUSR1);
  change_mask(SIG_BLOCK, SIGUSR2);
  assert(!is_pending(SIGUSR2) && alarm(1000) == 0);
  assert(raise(SIGUSR1) == 0 && raise(SIGUSR1) == 0 && kill(getpid(), SIGUSR2) == 0);
  pthread_join(start(check_own_mask), NULL);
  assert(is_blocked(SIGUSR1) && calls == 0);
  change_mask(SIG_UNBLOCK, SIGUSR1);
  assert(calls == 1);
}

static void flags(void) {
  handle(SIGUSR1, 0);
  assert(syscall(SYS_tgkill, getpid(), gettid(), SIGUSR1) == 0);
  assert(sigismember(&mask_in_handler, SIGUSR1) && sigismember(&mask_in_handler, SIGHUP) && !is_blocked(SIGHUP));
  handle(SIGUSR1, SA_NODEFER | SA_RESETHAND);
  assert(sigqueue(getpid(), SIGUSR1, (union sigval){.sival_int = 7}) == 0);
  assert(last_value == 7 && !sigismember(&mask_in_handler, SIGUSR1) && signal(SIGUSR1, SIG_IGN) == SIG_DFL);
  assert(signal(SIGKILL, SIG_IGN) == SIG_ERR && raise(100) == -1 && errno == EINVAL);
}

static void* take_queued(void* unused) {
  const sigset_t set = only(SIGRTMIN);
  const struct timespec no_time = {0, 0};
  siginfo_t info;
  for (int number = 0; number < 3; ++number)
    assert(sigwaitinfo(&set, &info) == SIGRTMIN && info.si_value.sival_int == number);
  assert(sigtimedwait(&set, &info, &no_time) == -1 && errno == EAGAIN);
  return unused;
}

static void queues(void) {
  change_mask(SIG_BLOCK, SIGRTMIN);
  const pthread_t other = start(take_queued);
  for (int number = 0; number < 3; ++number) sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = number});
  pthread_join(other, NULL);
}

static void* suspend(void* unused) {
  sigset_t none;
  sigemptyset(&none);
  assert(sigsuspend(&none) == -1 && errno == EINTR && calls == 1 && handled_by == gettid() && is_blocked(SIGUSR1));
  raise(SIGUSR1);
  assert(ppoll(NULL, 0, NULL, &none) == -1 && errno == EINTR && calls == 2);
  return unused;
}

static void suspends(void) {
  handle(SIGUSR1, SA_RESTART);
  change_mask(SIG_BLOCK, SIGUSR1);
  const pthread_t other = start(suspend);
  pthread_kill(other, SIGUSR1);
  pthread_join(other, NULL);
}

static void provide(int signal) {
  (void)signal;
  assert(write(ends[1], "x", 1) == 1 && sem_post(&permits) == 0);
}

static void interruptions(void) {
  char byte = 0;
  struct timespec left = {0, 0};
  assert(pipe(ends) == 0 && sem_init(&permits, 0, 0) == 0);
  handle(SIGALRM, 0);
  repeat_alarm(2000);
  assert(nanosleep(&(struct timespec){.tv_sec = 1000}, &left) == -1 && errno == EINTR && left.tv_sec > 0);
  assert(read(ends[0], &byte, 1) == -1 && errno == EINTR);
  assert(sem_wait(&permits) == -1 && errno == EINTR);
  handle(SIGALRM, SA_RESTART);
  assert(poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1) == -1 && errno == EINTR);
  assert(pause() == -1 && errno == EINTR);
  repeat_alarm(0);
  signal(SIGALRM, provide);
  ualarm(2000, 0);
  assert(read(ends[0], &byte, 1) == 1 && sem_wait(&permits) == 0);
  ualarm(2000, 0);
  assert(sem_wait(&permits) == 0);
}

static void jump_out(int signal) { siglongjmp(way_out, signal); }

static void jumps(void) {
  char byte = 0;
  assert(pipe(ends) == 0);
  signal(SIGALRM, jump_out);
  signal(SIGSEGV, jump_out);
  for (volatile int round = 0; round < 2; ++round) {
    if (sigsetjmp(way_out, 1) == 0) {
      ualarm(2000, 0);
      assert(read(ends[0], &byte, 1) == 2);
    }
    int* volatile nowhere = NULL;
    if (sigsetjmp(way_out, 1) == 0) *nowhere = 1;
    assert(!is_blocked(SIGALRM) && !is_blocked(SIGSEGV));
  }
}

static void timers(void) {
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1, .sigev_value.sival_int = 5};
  struct itimerspec setting = {.it_value.tv_nsec = 2000000};
  timer_t timer;
  handle(SIGUSR1, 0);
  assert(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0 && timer_settime(timer, 0, &setting, NULL) == 0);
  while (calls == 0) sched_yield();
  assert(last_value == 5 && timer_gettime(timer, &setting) == 0 && setting.it_value.tv_nsec == 0);
  assert(timer_delete(timer) == 0 && alarm(1000) == 0 && alarm(0) > 0);
}

static void* write_to_nobody(void* unused) {
  assert(write(ends[1], "x", 1) == -1 && errno == EPIPE && calls == 1 && handled_by == gettid());
  change_mask(SIG_BLOCK, SIGPIPE);
  assert(write(ends[1], "x", 1) == -1 && errno == EPIPE && is_pending(SIGPIPE));
  return unused;
}

static void broken_pipe(void) {
  assert(pipe(ends) == 0 && close(ends[0]) == 0);
  handle(SIGPIPE, 0);
  pthread_join(start(write_to_nobody), NULL);
  assert(calls == 1 && !is_pending(SIGPIPE));
}

static void* send_two(void* unused) {
  for (int number = 0; number < 2; ++number) sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = number});
  return unused;
}

static void descriptor(void) {
  const sigset_t set = only(SIGRTMIN);
  struct signalfd_siginfo record;
  change_mask(SIG_BLOCK, SIGRTMIN);
  struct pollfd signals = {.fd = signalfd(-1, &set, 0), .events = POLLIN};
  const pthread_t other = start(send_two);
  assert(poll(&signals, 1, -1) == 1 && read(signals.fd, &record, sizeof record) == sizeof record &&
         record.ssi_int == 0);
  assert(read(signals.fd, &record, sizeof record) == sizeof record && record.ssi_int == 1 && poll(&signals, 1, 0) == 0);
  pthread_join(other, NULL);
}

static void copied_descriptor(void) {
  const sigset_t set = only(SIGRTMIN);
  struct signalfd_siginfo record;
  change_mask(SIG_BLOCK, SIGRTMIN);
  const int first = signalfd(-1, &set, 0);
  struct pollfd copy = {.fd = dup(first), .events = POLLIN};
  const pthread_t other = start(send_two);
  assert(read(copy.fd, &record, sizeof record) == sizeof record && record.ssi_int == 0 && close(first) == 0);
  assert(poll(&copy, 1, -1) == 1 && read(copy.fd, &record, sizeof record) == sizeof record && record.ssi_int == 1);
  pthread_join(other, NULL);
  // The number now belongs to a pipe.
  assert(pipe(ends) == 0 && dup2(ends[0], copy.fd) == copy.fd && write(ends[1], "x", 1) == 1);
  assert(read(copy.fd, &record, sizeof record) == 1);
}

/// Whether another executable outlives the SIGUSR1 that it sends itself.
static bool survives_in_child(int (*spawn)(pid_t*, const char*, const posix_spawn_file_actions_t*,
                                           const posix_spawnattr_t*, char* const*, char* const*),
                              const posix_spawnattr_t* attributes) {
  char* const words[] = {"sh", "-c", "kill -USR1 $$", NULL};
  pid_t child = 0;
  int status = -1;
  assert(spawn(&child, "/bin/sh", NULL, attributes, words, environ) == 0 && waitpid(child, &status, 0) == child);
  return status == 0;
}

static void spawned_children(void) {
  const sigset_t other = only(SIGUSR2);
  posix_spawnattr_t own_mask;
  posix_spawnattr_init(&own_mask);
  posix_spawnattr_setflags(&own_mask, POSIX_SPAWN_SETSIGMASK);
  posix_spawnattr_setsigmask(&own_mask, &other);
  change_mask(SIG_BLOCK, SIGUSR1);
  assert(survives_in_child(posix_spawn, NULL) && survives_in_child(posix_spawnp, NULL));
  assert(system("kill -USR1 $$") == 0 && pclose(popen("kill -USR1 $$", "w")) == 0);
  assert(!survives_in_child(posix_spawn, &own_mask));
  change_mask(SIG_UNBLOCK, SIGUSR1);
  assert(!survives_in_child(posix_spawn, NULL));
  signal(SIGUSR1, SIG_IGN);
  assert(survives_in_child(posix_spawn, NULL));
}

static void children(void) {
  assert(pipe(ends) == 0 && sem_init(&permits, 0, 0) == 0);
  signal(SIGCHLD, provide);
  change_mask(SIG_BLOCK, SIGUSR1);
  if (fork() == 0) _exit(is_blocked(SIGUSR1) ? 0 : 1);
  int status = -1;
  assert(sem_wait(&permits) == 0 && wait(&status) > 0 && status == 0);
  if (fork() == 0) _exit(0);
  assert(wait(NULL) > 0 && sem_trywait(&permits) == 0);
}

static void* do_nothing(void* unused) { return unused; }

int main(int count, char** words) {
  const struct named_case cases[] = {{"masks", masks},
                                     {"flags", flags},
                                     {"queues", queues},
                                     {"suspends", suspends},
                                     {"interruptions", interruptions},
                                     {"jumps", jumps},
                                     {"timers", timers},
                                     {"broken_pipe", broken_pipe},
                                     {"descriptor", descriptor},
                                     {"children", children},
                                     {"copied_descriptor", copied_descriptor},
                                     {"spawned_children", spawned_children},
                                     {NULL, NULL}};
  pthread_join(start(do_nothing), NULL);
  return run_case(cases, count, words);
}
// NOLINTEND(bugprone-signal-handler)
