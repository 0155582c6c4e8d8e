// Atomics and plain data, in process, through eggshell::instrumented.

#include <atomic>
#include <eggshell/eggshell.hpp>
#include <eggshell/gtest.hpp>
#include <mutex>
#include <thread>

namespace {

using eggshell::property;

template <class Work>
void twice(const Work& work) {
  const std::jthread first(work);
  const std::jthread second(work);
}

EGGSHELL_TEST(Instrumented, FindsALostAtomicUpdate, .expect = property::assertion) {
  std::atomic<int> total = 0;
  twice([&] { total = total + 1; });
  EXPECT_EQ(total, 2);
}

EGGSHELL_TEST(Instrumented, PassesAWholeAtomicUpdate) {
  std::atomic<int> total = 0;
  twice([&] { ++total; });
  EXPECT_EQ(total, 2);
}

EGGSHELL_TEST(Instrumented, FindsALostPlainUpdate, .expect = property::assertion) {
  int total = 0;
  twice([&] { ++total; });
  EXPECT_EQ(total, 2);
}

EGGSHELL_TEST(Instrumented, PassesALockedPlainUpdate) {
  std::mutex mutex;
  int total = 0;
  twice([&] {
    const std::lock_guard lock(mutex);
    ++total;
  });
  EXPECT_EQ(total, 2);
}

void write_twice() {
  int last = 0;
  twice([&] { last = 1; });
}

EGGSHELL_TEST(Instrumented, FindsARaceWithNoConsequence, .expect = property::race) { write_twice(); }

/// The suggested repair for the race of a reader that waits for a relaxed flag, or else ignores it.
std::string repair_of_a_relaxed_flag(bool heeds_flag) {
  const auto program = [=] {
    int data = 0;
    std::atomic<bool> ready = false;
    const std::jthread writer([&] {
      data = 1;
      ready.store(true, std::memory_order_relaxed);
    });
    if (ready.load(std::memory_order_acquire) || !heeds_flag) ++data;
  };
  const eggshell::result outcome = eggshell::check(program, {.runs = 50});
  for (const std::string& cause : outcome.races.at(0).causes) {
    if (cause.starts_with("A possible repair")) return cause;
  }
  return {};
}

TEST(Instrumented, SuggestsAnOrderOnlyForARaceThatItRepairs) {
  const std::string repair = repair_of_a_relaxed_flag(true);
  EXPECT_TRUE(repair.starts_with("A possible repair: change the write at instrumented_test.cpp:")) << repair;
  EXPECT_NE(repair.find("from relaxed to release. "), std::string::npos) << repair;
  EXPECT_EQ(repair_of_a_relaxed_flag(false), "");
}

TEST(Instrumented, ARaceFailsOrWarnsOrIsNotSought) {
  const eggshell::result failed = eggshell::check(write_twice, {.runs = 50});
  ASSERT_EQ(failed[property::race].verdict, eggshell::verdict::violated);
  EXPECT_EQ(eggshell::replay(write_twice, failed.first_failure()->token).status, eggshell::status::violated);

  for (const eggshell::options& lenient : {eggshell::options{.runs = 50, .races = eggshell::race_policy::warn},
                                           eggshell::options{.runs = 50, .expect = property::deadlock}}) {
    const eggshell::result warned = eggshell::check(write_twice, lenient);
    EXPECT_EQ(warned.status, eggshell::status::passed);
    EXPECT_EQ(warned.races.size(), 1);
  }

  const eggshell::result unchecked = eggshell::check(write_twice, {.runs = 50, .races = eggshell::race_policy::off});
  EXPECT_EQ(unchecked.status, eggshell::status::passed);
  EXPECT_TRUE(unchecked.races.empty());
}

EGGSHELL_TEST(Instrumented, FindsARaceBesideARelaxedStandIn, .expect = property::race) {
  eggshell::atomic<bool> ready = false;
  int data = 0;
  const std::jthread writer([&] {
    data = 1;
    ready.store(true, std::memory_order_relaxed);
  });
  if (ready) data = 2;
}

EGGSHELL_TEST(Instrumented, TakesTheStandInsForSynchronisation, .runs = 500) {
  eggshell::atomic<bool> ready = false;
  eggshell::mutex mutex;
  int data = 0;
  int total = 0;
  eggshell::thread writer([&] {
    data = 1;
    ready.store(true, std::memory_order_release);
    const std::lock_guard lock(mutex);
    ++total;
  });
  if (ready) data = 2;
  {
    const std::lock_guard lock(mutex);
    ++total;
  }
  writer.join();
  EXPECT_EQ(total, 2);
}

TEST(Instrumented, LeavesAtomicsWholeOutsideATest) {
  std::atomic<int> total = 0;
  twice([&] {
    for (int round = 0; round < 100'000; ++round) ++total;
  });
  EXPECT_EQ(total, 200'000);
}

}  // namespace
