// An event count whose notifier skips the system call if nobody waits. With no fence it can miss the waiter.

#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "two_threads.h"

static atomic_int epoch;
static atomic_int waiters;

// It needs no fence of its own, since the kernel has one before it reads the word.
static void* await_event(void* unused) {
  atomic_fetch_add_explicit(&waiters, 1, memory_order_relaxed);
  if (atomic_load_explicit(&epoch, memory_order_acquire) == 0)
    syscall(SYS_futex, &epoch, FUTEX_WAIT_PRIVATE, 0, NULL, NULL, 0);
  return unused;
}

static void wake_if_awaited(memory_order order) {
  if (atomic_load_explicit(&waiters, order) != 0) syscall(SYS_futex, &epoch, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static void* notify_with_fence(void* unused) {
  atomic_store_explicit(&epoch, 1, memory_order_release);
  if (repaired) atomic_thread_fence(memory_order_seq_cst);
  wake_if_awaited(memory_order_relaxed);
  return unused;
}

static void* notify_with_orders(void* unused) {
  atomic_store_explicit(&epoch, 1, repaired ? memory_order_seq_cst : memory_order_release);
  wake_if_awaited(memory_order_seq_cst);
  return unused;
}

static void fence(void) { run_both(notify_with_fence, await_event); }
static void orders(void) { run_both(await_event, notify_with_orders); }

int main(int count, char** words) {
  static const struct named_case cases[] = {{"fence", fence}, {"orders", orders}, {NULL, NULL}};
  return run_case(cases, count, words);
}
