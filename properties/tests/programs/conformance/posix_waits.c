// clang-format off
#include "expect.h"
// clang-format on

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

static const struct timespec moment = {0, millisecond};
static int ends[2];
static char block[200000];

static void sleeps(void) {
  struct timespec end = in_a_moment(CLOCK_MONOTONIC);
  assert(nanosleep(&moment, NULL) == 0 && has_passed(CLOCK_MONOTONIC, end));
  end = in_a_moment(CLOCK_REALTIME);
  assert(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &end, NULL) == 0 && has_passed(CLOCK_REALTIME, end));
  FAILS_WITH(nanosleep(&no_time, NULL), EINVAL);
  assert(clock_nanosleep(CLOCK_MONOTONIC, 0, &no_time, NULL) == EINVAL);
}

static int word;

static void* wake_word(void* unused) {
  __atomic_store_n(&word, 1, __ATOMIC_SEQ_CST);
  assert(syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1) <= 1);
  return unused;
}

static void futexes(void) {
  FAILS_WITH(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, NULL), EAGAIN);
  FAILS_WITH(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &no_time), EINVAL);
  while (syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &moment) == 0 || errno != ETIMEDOUT) continue;
  assert(syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1) == 0);
  const pthread_t waker = start(wake_word, NULL);
  while (__atomic_load_n(&word, __ATOMIC_SEQ_CST) == 0) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL);
  finish(waker);
}

/// More than a pipe holds.
static void* write_block(void* unused) {
  assert(write(ends[1], block, sizeof block) == sizeof block);
  close(ends[1]);
  return unused;
}

static void read_block(void) {
  struct pollfd input = {ends[0], POLLIN, 0};
  assert(poll(&input, 1, 1) == 0);
  const pthread_t writer = start(write_block, NULL);
  fd_set readable;
  FD_ZERO(&readable);
  FD_SET(ends[0], &readable);
  assert(select(ends[0] + 1, &readable, NULL, NULL, NULL) == 1 && FD_ISSET(ends[0], &readable));
  assert(poll(&input, 1, -1) == 1 && (input.revents & POLLIN) != 0);
  static char copy[sizeof block];
  size_t total = 0;
  for (ssize_t got = 1; got > 0; total += (size_t)got) got = read(ends[0], copy, sizeof copy);
  assert(total == sizeof block);
  finish(writer);
  close(ends[0]);
}

static void channels(void) {
  assert(pipe(ends) == 0);
  read_block();
  assert(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
  FAILS_WITH(recv(ends[0], block, 1, MSG_DONTWAIT), EAGAIN);
  read_block();
  assert(pipe2(ends, O_NONBLOCK) == 0);
  FAILS_WITH(read(ends[0], block, 1), EAGAIN);
  FAILS_WITH(read(-1, block, 1), EBADF);
}

static void* post_event(void* events) {
  assert(eventfd_write(*(int*)events, 3) == 0);
  return NULL;
}

static void events_and_timers(void) {
  int events = eventfd(0, 0);
  const int watcher = epoll_create1(0);
  struct epoll_event event = {EPOLLIN, {.u32 = 9}};
  assert(epoll_ctl(watcher, EPOLL_CTL_ADD, events, &event) == 0 && epoll_wait(watcher, &event, 1, 1) == 0);
  const pthread_t poster = start(post_event, &events);
  uint64_t count = 0;
  assert(epoll_wait(watcher, &event, 1, -1) == 1 && event.data.u32 == 9);
  assert(read(events, &count, sizeof count) == sizeof count && count == 3);
  finish(poster);

  const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  const struct timespec end = in_a_moment(CLOCK_MONOTONIC);
  const struct itimerspec once = {.it_value = moment};
  assert(timerfd_settime(timer, 0, &once, NULL) == 0);
  assert(read(timer, &count, sizeof count) == sizeof count && count == 1 && has_passed(CLOCK_MONOTONIC, end));
}

int main(void) {
  sleeps();
  futexes();
  channels();
  events_and_timers();
}
