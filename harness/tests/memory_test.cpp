// Freed memory and thread-local variables.

#include "support.hpp"

namespace {

using namespace support;
using eggshell::jthread;

void lock_a_mutex_late(bool is_deleted) {
  auto owner = std::make_unique<eggshell::mutex>();
  eggshell::binary_semaphore go(0);
  jthread user([&go, mutex = owner.get()] {
    go.acquire();
    const std::lock_guard hold(*mutex);
  });
  if (is_deleted) owner.reset();
  const auto successor = std::make_unique<eggshell::mutex>();
  go.release();
  user.join();
}

TEST(FreedMemory, ADeletedMutexIsNotMistakenForItsSuccessor) {
  expect_found(property::misuse, [] { lock_a_mutex_late(true); });
  expect_holds([] { lock_a_mutex_late(false); }, dpor);
}

TEST(FreedMemory, TasksThatAllocateAndFreeHaveAFiniteGraph) {
  expect_holds([] {
    eggshell::atomic<int*> slot{nullptr};
    const auto swap = [&] { eggshell::forever([&] { delete slot.exchange(new int(1)); }); };
    const eggshell::task one("one", swap);
    const eggshell::task other("other", swap);
  });
}

TEST(FreedMemory, AMailboxHasAFiniteGraph) {
  expect_holds([] {
    eggshell::atomic<int*> box{nullptr};
    const eggshell::task sender("sender", [&] { eggshell::forever([&] { delete box.exchange(new int(7)); }); });
    eggshell::forever([&] { delete box.exchange(nullptr); });
  });
}

static_assert(std::is_trivially_destructible_v<eggshell::atomic<int>>);

TEST(FreedMemory, ADeletedAtomicIsMisuse) {
  const auto store_late = [](bool joins_first) {
    return [=] {
      auto owner = std::make_unique<eggshell::atomic<int>>(0);
      jthread user([flag = owner.get()] { *flag = 1; });
      if (joins_first) user.join();
      owner.reset();
    };
  };
  expect_found(property::misuse, store_late(false), dpor);
  expect_holds(store_late(true), dpor);
}

[[gnu::noinline]] jthread start_with_a_local(bool joins) {
  eggshell::atomic<int> flag{0};
  jthread user([&flag] {
    step();
    flag = 1;
  });
  if (joins) user.join();
  return user;
}

TEST(FreedMemory, AnAtomicEndsWithItsFunction) {
  expect_found(property::misuse, [] { start_with_a_local(false); }, dpor);
  expect_holds([] { start_with_a_local(true); }, dpor);
}

TEST(FreedMemory, AtomicsThatAreGoneLeaveTheState) {
  const result outcome = expect_holds([] {
    eggshell::forever([] {
      eggshell::atomic<int> local{0};
      const auto on_heap = std::make_unique<eggshell::atomic<int>>(0);
      *on_heap = ++local;
    });
  });
  EXPECT_LT(outcome.covered.states, 10U);
}

thread_local int real_context = 0;

void read_context_in_a_new_thread(int expected) {
  real_context = 5;
  jthread([expected] { EGGSHELL_ASSERT(real_context == expected); }).join();
  EGGSHELL_ASSERT(real_context == 5);
}

TEST(RealThreadLocals, AreSeparateForEachTask) {
  expect_found(property::assertion, [] { read_context_in_a_new_thread(5); });
  expect_holds([] { read_context_in_a_new_thread(0); }, dpor);
}

}  // namespace
