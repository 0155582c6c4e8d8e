// Synchronisation that makes no call: atomic instructions, inline system calls and spin loops.

#include <assert.h>
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cases.h"

static atomic_int seats = 1;
static atomic_int ready;
static volatile int turn;
static volatile int value;

static void beside_main(void* (*other)(void*), void* (*own)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, other, NULL);
  own(NULL);
  pthread_join(thread, NULL);
}

static void* book(void* unused) {
  int one = 1;
  if (repaired) {
    atomic_compare_exchange_strong(&seats, &one, 0);
  } else if (seats > 0) {
    atomic_fetch_sub(&seats, 1);
  }
  return unused;
}

static void overbooking(void) {
  beside_main(book, book);
  assert(seats == 0);
}

static void futex(long operation, long argument) {
  register long timeout __asm__("r10") = 0;
  long result = SYS_futex;
  __asm__ volatile("syscall"
                   : "+a"(result)
                   : "D"(&ready), "S"(operation), "d"(argument), "r"(timeout)
                   : "rcx", "r11", "memory");
  assert(result >= 0 || result == -EAGAIN);
}

static void* announce(void* unused) {
  if (repaired) ready = 1;
  futex(FUTEX_WAKE_PRIVATE, 1);
  ready = 1;
  return unused;
}

static void* await_announcement(void* unused) {
  while (!ready) futex(FUTEX_WAIT_PRIVATE, 0);
  return unused;
}

static void early_wake(void) { beside_main(announce, await_announcement); }

static bool is_turn_of(int who) { return turn == who; }

static void* answer(void* unused) {
  while (!is_turn_of(1)) __builtin_ia32_pause();
  if (repaired) value = 1;
  turn = 2;
  while (!is_turn_of(3)) continue;
  value = 1;
  return unused;
}

static void* ask(void* unused) {
  turn = 1;
  while (turn != 2) continue;
  assert(value == 1);
  turn = 3;
  return unused;
}

static void early_answer(void) { beside_main(answer, ask); }

static void* give_turn(void* unused) {
  turn = repaired ? 1 : 2;
  return unused;
}

static void* await_turn(void* unused) {
  while (!is_turn_of(1)) continue;
  return unused;
}

static void endless_spin(void) { beside_main(give_turn, await_turn); }

// Its registers repeat in every round, and only memory shows that it makes progress.
static void* compute(void* unused) {
  static long rounds;
  turn = 1;
  for (rounds = 0; rounds < 10000000; ++rounds) __asm__ volatile("" : : : "memory");
  for (volatile int more = 0; more < 10000000;) more = more + 1;
  turn = 0;
  return unused;
}

static void* check_turn(void* unused) {
  assert(turn == 0);
  return unused;
}

static void long_computation(void) { beside_main(compute, check_turn); }

static void* count_alone(void* unused) {
  atomic_long count = 0;
  while (atomic_fetch_add(&count, 1) < 1000000) continue;
  assert(count == 1000001);
  return unused;
}

static void private_counters(void) { beside_main(count_alone, count_alone); }

static void on_signal(int number) {
  (void)number;
  atomic_int* const counter = &ready;
  value = atomic_exchange(counter, ready + 1);
}

// The program wants the signal of breakpoints for itself, and blocks it in a handler and in a child.
static void own_handlers(void) {
  struct sigaction action = {.sa_handler = on_signal};
  sigfillset(&action.sa_mask);
  sigaction(SIGUSR2, &action, NULL);
  signal(SIGTRAP, on_signal);
  raise(SIGUSR2);
  __asm__ volatile("int3");
  assert(ready == 2);
  const pid_t child = fork();
  if (child == 0) {
    sigprocmask(SIG_SETMASK, &action.sa_mask, NULL);
    on_signal(0);
    _exit(0);
  }
  int status = -1;
  assert(waitpid(child, &status, 0) == child && status == 0);
  overbooking();
}

int main(int count, char** words) {
  static const struct named_case cases[] = {
      {"overbooking", overbooking},           {"early_wake", early_wake},
      {"early_answer", early_answer},         {"endless_spin", endless_spin},
      {"long_computation", long_computation}, {"private_counters", private_counters},
      {"own_handlers", own_handlers},         {NULL, NULL}};
  return run_case(cases, count, words);
}
