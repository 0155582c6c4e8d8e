// Atomics and plain data, in process, through eggshell::instrumented.

#include <atomic>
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

TEST(Instrumented, LeavesAtomicsWholeOutsideATest) {
  std::atomic<int> total = 0;
  twice([&] {
    for (int round = 0; round < 100'000; ++round) ++total;
  });
  EXPECT_EQ(total, 200'000);
}

}  // namespace
