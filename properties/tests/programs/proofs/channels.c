// One thread writes a variable and then a descriptor, and another reads them in the other order. In the faulty form
// the reader has its own descriptors, so nothing orders the accesses.

#include <poll.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include "two_threads.h"

static volatile int message;
static int ends[2];
static int other_ends[2];
static void (*await_message)(int descriptor);

static void send_word(int descriptor) {
  const uint64_t word = 1;
  if (write(descriptor, &word, sizeof word) != sizeof word) _exit(2);
}

static void read_word(int descriptor) {
  uint64_t word = 0;
  if (read(descriptor, &word, sizeof word) < 0) _exit(2);
}

static void* sender(void* unused) {
  message = 1;
  send_word(ends[1]);
  return unused;
}

static void* receiver(void* unused) {
  // With the sender's write certain to come first, an order among all descriptors would hide the race.
  if (!repaired) {
    sleep(1);
    send_word(other_ends[1]);
  }
  await_message(repaired ? ends[0] : other_ends[0]);
  message = 2;
  return unused;
}

static void make_pipe(int* made) {
  if (pipe(made) != 0) _exit(2);
}
static void make_sockets(int* made) { socketpair(AF_UNIX, SOCK_STREAM, 0, made); }
static void make_event(int* made) { made[0] = made[1] = eventfd(0, 0); }

static void make_copied_event(int* made) {
  made[0] = eventfd(0, 0);
  made[1] = repaired ? dup(made[0]) : made[0];
}

static void exchange(void (*make)(int*), void (*await)(int)) {
  make(ends);
  make(other_ends);
  await_message = await;
  run_both(sender, receiver);
}

static void poll_once(int descriptor) {
  struct pollfd awaited = {descriptor, POLLIN, 0};
  poll(&awaited, 1, -1);
}

static void select_once(int descriptor) {
  fd_set awaited;
  FD_ZERO(&awaited);
  FD_SET(descriptor, &awaited);
  select(descriptor + 1, &awaited, NULL, NULL, NULL);
}

static void epoll_once(int descriptor) {
  const int set = epoll_create1(0);
  struct epoll_event event = {.events = EPOLLIN};
  epoll_ctl(set, EPOLL_CTL_ADD, descriptor, &event);
  epoll_wait(set, &event, 1, -1);
}

static void by_pipe(void) { exchange(make_pipe, read_word); }
static void by_sockets(void) { exchange(make_sockets, read_word); }
static void by_event(void) { exchange(make_event, read_word); }
static void by_copied_event(void) { exchange(make_copied_event, read_word); }
static void by_poll(void) { exchange(make_pipe, poll_once); }
static void by_select(void) { exchange(make_pipe, select_once); }
static void by_epoll(void) { exchange(make_pipe, epoll_once); }

static void* closer(void* unused) {
  message = 1;
  close(ends[1]);
  return unused;
}

static void by_closing(void) {
  make_pipe(ends);
  make_pipe(other_ends);
  await_message = read_word;
  run_both(closer, receiver);
}

int main(int count, char** words) {
  static const struct named_case cases[] = {
      {"pipe", by_pipe}, {"sockets", by_sockets}, {"event", by_event}, {"copied_event", by_copied_event},
      {"poll", by_poll}, {"select", by_select},   {"epoll", by_epoll}, {"closing", by_closing},
      {NULL, NULL}};
  return run_case(cases, count, words);
}
