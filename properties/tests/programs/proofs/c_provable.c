// Programs that import only what a proof covers. Each fault needs an order of steps that share no mutex or atomic.

#include <assert.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "two_threads.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_int flag;
static int total;

static void* add_one(void* unused) {
  pthread_mutex_lock(&mutex);
  const int seen = total;
  if (!repaired) {
    pthread_mutex_unlock(&mutex);
    pthread_mutex_lock(&mutex);
  }
  total = seen + 1;
  pthread_mutex_unlock(&mutex);
  return unused;
}

static void counter(void) {
  run_both(add_one, add_one);
  assert(total == 2);
}

static pthread_once_t once = PTHREAD_ONCE_INIT;
static _Thread_local int own_number;
static void take_number(void) { total = own_number; }

static void* initialise(void* number) {
  own_number = (int)(intptr_t)number;
  pthread_once(&once, take_number);
  return NULL;
}

static void once_order(void) {
  run_both(initialise, initialise);
  assert(repaired ? total != 0 : total == 2);
}

static void* announce_and_initialise(void* number) {
  if (repaired) initialise(number);
  flag = 1;
  return initialise(number);
}
static void* initialise_if_announced(void* number) { return flag ? initialise(number) : NULL; }

static void once_after_flag(void) {
  run_both(announce_and_initialise, initialise_if_announced);
  assert(total == 1);
}

static union {
  uint64_t whole;
  uint32_t halves[2];
} pair;

static void* store_whole(void* unused) {
  __atomic_store_n(&pair.whole, UINT64_MAX, __ATOMIC_SEQ_CST);
  return unused;
}
static void* load_half(void* unused) {
  total = __atomic_load_n(&pair.halves[1], __ATOMIC_SEQ_CST) != 0;
  return unused;
}

static void mixed_sizes(void) {
  run_both(load_half, store_whole);
  assert(repaired || total == 1);
}

static void* flash(void* unused) {
  flag = 1;
  flag = 0;
  return unused;
}
static void* wait_while_set(void* unused) {
  syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, repaired ? 2 : 1, NULL, NULL, 0);
  return unused;
}

static void futex_word(void) {
  pthread_t waiter;
  pthread_t flasher;
  pthread_create(&flasher, NULL, flash, NULL);
  assert(flag <= 1);
  pthread_create(&waiter, NULL, wait_while_set, NULL);
  pthread_join(flasher, NULL);
  pthread_join(waiter, NULL);
}

static void use_log(void) { assert(total == 0); }
static void close_log(void) { total = 1; }

static void* announce_and_register(void* unused) {
  if (repaired) (void)atexit(close_log);
  flag = 1;
  if (!repaired) (void)atexit(close_log);
  return unused;
}
static void* register_if_announced(void* unused) {
  if (flag) (void)atexit(use_log);
  return unused;
}

static void exit_order(void) { run_both(announce_and_register, register_if_announced); }

static struct timespec readings[3];
static void* read_clock(void* number) {
  clock_gettime(CLOCK_MONOTONIC, &readings[(intptr_t)number]);
  return NULL;
}

static void clock_order(void) {
  run_both(read_clock, read_clock);
  assert(repaired || readings[1].tv_nsec > readings[2].tv_nsec);
}

static void* look_twice(void* unused) {
  const int first = flag;
  assert(repaired ? flag >= first : flag == first);
  return unused;
}

static void left_behind(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, look_twice, NULL);
  pthread_detach(thread);
  flag = 1;
}

// The rest have no repair. Each does something that rules a proof out.

static void* idle(void* unused) { return unused; }

static void system_call(void) {
  run_both(idle, idle);
  syscall(SYS_getppid);
}

static void entropy(void) {
  unsigned char drawn = 0;
  run_both(idle, idle);
  syscall(SYS_getrandom, &drawn, 1, 0);
}

static void processor_clock(void) {
  run_both(idle, idle);
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, readings);
}

static void plain_futex(void) {
  run_both(idle, idle);
  syscall(SYS_futex, &total, FUTEX_WAIT_PRIVATE, 1, NULL, NULL, 0);
}

static pthread_t unwanted;
static void* detach_unwanted(void* unused) {
  pthread_detach(unwanted);
  return unused;
}

static void detached_twice(void) {
  pthread_create(&unwanted, NULL, idle, NULL);
  run_both(detach_unwanted, detach_unwanted);
}

static void main_leaves(void) {
  run_both(idle, idle);
  pthread_exit(NULL);
}

static void* leave(void* unused) {
  (void)unused;
  exit(0);
}

static void two_exits(void) { run_both(leave, leave); }

static sem_t permits;
static void* announce_and_make(void* unused) {
  flag = 1;
  sem_init(&permits, 0, 0);
  return unused;
}
static void* post_if_announced(void* unused) {
  if (flag) sem_post(&permits);
  return unused;
}

static void late_init(void) { run_both(announce_and_make, post_if_announced); }

static void* _Atomic top;
static void* swap_top(void* unused) {
  void* seen = top;
  atomic_compare_exchange_strong(&top, &seen, seen);
  return unused;
}
static void* free_top(void* unused) {
  free(atomic_exchange(&top, NULL));
  return unused;
}

static void stale_pointer(void) {
  top = malloc(1);
  run_both(swap_top, free_top);
}

static void* write_total(void* unused) {
  total = 1;
  return unused;
}

static void harmless_race(void) { run_both(write_total, write_total); }

int main(int count, char** words) {
  static const struct named_case cases[] = {{"counter", counter},
                                            {"once_order", once_order},
                                            {"once_after_flag", once_after_flag},
                                            {"mixed_sizes", mixed_sizes},
                                            {"futex_word", futex_word},
                                            {"exit_order", exit_order},
                                            {"clock_order", clock_order},
                                            {"left_behind", left_behind},
                                            {"system_call", system_call},
                                            {"entropy", entropy},
                                            {"processor_clock", processor_clock},
                                            {"plain_futex", plain_futex},
                                            {"detached_twice", detached_twice},
                                            {"main_leaves", main_leaves},
                                            {"two_exits", two_exits},
                                            {"late_init", late_init},
                                            {"stale_pointer", stale_pointer},
                                            {"harmless_race", harmless_race},
                                            {NULL, NULL}};
  return run_case(cases, count, words);
}
