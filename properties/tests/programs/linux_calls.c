// Cancellation, futexes, descriptors and named semaphores, where Linux does what one might not expect.

#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "cases.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static int ends[2];
static uint32_t word;
static uint32_t other_word;

static pthread_t start(void* (*routine)(void*)) {
  pthread_t thread = 0;
  pthread_create(&thread, NULL, routine, NULL);
  return thread;
}

static void* idle(void* unused) { return unused; }

static void* wait_with_mask(void* unused) {
  while (__atomic_load_n(&word, __ATOMIC_SEQ_CST) == 0)
    syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE, 0, NULL, NULL, 1);
  return unused;
}

/// Starts a thread that waits on `word`, and changes that once the thread sleeps.
static pthread_t start_sleeper(void) {
  const pthread_t thread = start(wait_with_mask);
  sleep(1);
  __atomic_store_n(&word, 1, __ATOMIC_SEQ_CST);
  return thread;
}

static void wrong_mask(void) {
  const pthread_t thread = start_sleeper();
  syscall(SYS_futex, &word, FUTEX_WAKE_BITSET_PRIVATE, 1, NULL, NULL, repaired ? 3 : 2);
  pthread_join(thread, NULL);
}

static void requeued(void) {
  const pthread_t thread = start_sleeper();
  assert(syscall(SYS_futex, &word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 1, &other_word, 0) == -1 && errno == EAGAIN);
  assert(syscall(SYS_futex, &word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 1, &other_word, 1) == 1);
  syscall(SYS_futex, repaired ? &other_word : &word, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  pthread_join(thread, NULL);
}

static void wake_op(void) {
  const pthread_t thread = start_sleeper();
  const int operation = FUTEX_OP(FUTEX_OP_ADD, 4, FUTEX_OP_CMP_EQ, (repaired ? 1 : 5));
  syscall(SYS_futex, &other_word, FUTEX_WAKE_OP_PRIVATE, 1, 1, &word, operation);
  assert(word == 5);
  pthread_join(thread, NULL);
}

static void inheritance(void) {
  pthread_join(start(idle), NULL);
  syscall(SYS_futex, &word, FUTEX_LOCK_PI_PRIVATE, 0, NULL, NULL, 0);
}

static void* read_to_end(void* unused) {
  char byte = 0;
  while (read(ends[0], &byte, 1) > 0) continue;
  return unused;
}

static void* poll_once(void* unused) {
  struct pollfd awaited = {ends[0], POLLIN, 0};
  poll(&awaited, 1, -1);
  return unused;
}

static void close_under(void* (*routine)(void*)) {
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  const pthread_t thread = start(routine);
  sleep(1);
  if (repaired) shutdown(ends[0], SHUT_RD);
  close(ends[0]);
  pthread_join(thread, NULL);
}

static void close_under_reader(void) { close_under(read_to_end); }
static void close_under_poll(void) { close_under(poll_once); }

static void idle_timer(void) {
  const struct itimerspec every = {{1, 0}, {1, 0}};
  timerfd_settime(timerfd_create(CLOCK_MONOTONIC, 0), 0, &every, NULL);
  assert(pipe(ends) == 0);
  const pthread_t thread = start(read_to_end);
  if (repaired) close(ends[1]);
  pthread_join(thread, NULL);
}

static void* await_event(void* unused) {
  struct epoll_event event;
  assert(epoll_wait(ends[0], &event, 1, -1) == 1);
  return unused;
}

static void copied_timer(void) {
  const struct itimerspec every = {{0, 40000000}, {0, 40000000}};
  const int first = timerfd_create(CLOCK_MONOTONIC, 0);
  const int timer = dup(first);
  assert(timerfd_settime(timer, 0, &every, NULL) == 0);
  close(first);
  ends[0] = epoll_create1(0);
  const pthread_t thread = start(await_event);
  struct epoll_event event = {.events = EPOLLIN};
  epoll_ctl(ends[0], EPOLL_CTL_ADD, timer, &event);
  pthread_join(thread, NULL);
  usleep(50000);
  struct itimerspec now;
  assert(timerfd_gettime(timer, &now) == 0 && now.it_value.tv_nsec != 0);
  uint64_t expiries = 0;
  assert(read(timer, &expiries, sizeof expiries) == sizeof expiries && expiries >= 2);
}

static void* receive_two(void* unused) {
  char room[8];
  assert(recv(ends[0], room, sizeof room, 0) == 0);
  assert(recv(ends[0], room, sizeof room, MSG_WAITALL) == 1);
  return unused;
}

static void datagrams(void) {
  socketpair(AF_UNIX, SOCK_DGRAM, 0, ends);
  const pthread_t thread = start(receive_two);
  assert(write(ends[1], "", 0) == 0 && write(ends[1], "x", 1) == 1);
  pthread_join(thread, NULL);
}

static int jobs;
static sem_t done;

static void unlock(void* held) { pthread_mutex_unlock(held); }

static void* do_one_job(void* unused) {
  pthread_mutex_lock(&mutex);
  pthread_cleanup_push(unlock, &mutex);
  while (jobs == 0) pthread_cond_wait(&condition, &mutex);
  --jobs;
  sem_post(&done);
  pthread_cleanup_pop(1);
  return unused;
}

static void cancelled_waiter(void) {
  sem_init(&done, 0, 0);
  const pthread_t thread = start(do_one_job);
  start(do_one_job);
  usleep(1000);
  pthread_mutex_lock(&mutex);
  ++jobs;
  pthread_cond_signal(&condition);
  pthread_mutex_unlock(&mutex);
  pthread_cancel(thread);
  sem_wait(&done);
}

static void* write_for_ever(void* unused) {
  for (const int file = open("/dev/null", O_WRONLY); write(file, "x", 1) == 1;) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
  }
  return unused;
}

static void cancelled_writer(void) {
  const pthread_t thread = start(write_for_ever);
  void* result = NULL;
  pthread_cancel(thread);
  assert(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}

static void past_deadline(void) {
  const struct timespec long_ago = {1, 0};
  pthread_join(start(idle), NULL);
  pthread_mutex_lock(&mutex);
  assert(pthread_cond_timedwait(&condition, &mutex, &long_ago) == ETIMEDOUT);
}

static void named_semaphores(void) {
  char name[32];
  (void)snprintf(name, sizeof name, "/eggshell-test-%d", getpid());
  pthread_join(start(idle), NULL);
  for (int round = 0; round < 2; ++round) {
    sem_t* permits = sem_open(name, O_CREAT | O_EXCL, 0600, 2);
    assert(sem_trywait(permits) == 0 && sem_close(permits) == 0);
    permits = sem_open(name, 0);
    assert(sem_trywait(permits) == 0);
    assert(sem_trywait(permits) != 0);
    sem_close(permits);
    sem_unlink(name);
  }
}

int main(int count, char** words) {
  static const struct named_case cases[] = {{"wrong_mask", wrong_mask},
                                            {"requeued", requeued},
                                            {"wake_op", wake_op},
                                            {"inheritance", inheritance},
                                            {"close_under_reader", close_under_reader},
                                            {"close_under_poll", close_under_poll},
                                            {"idle_timer", idle_timer},
                                            {"copied_timer", copied_timer},
                                            {"datagrams", datagrams},
                                            {"cancelled_waiter", cancelled_waiter},
                                            {"cancelled_writer", cancelled_writer},
                                            {"past_deadline", past_deadline},
                                            {"named_semaphores", named_semaphores},
                                            {NULL, NULL}};
  return run_case(cases, count, words);
}
