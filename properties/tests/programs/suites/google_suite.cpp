#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include "accounts.hpp"

using namespace std::chrono_literals;

TEST(Skipped, HasNoThread) { EXPECT_EQ(1 + 1, 2); }
TEST(Skipped, DISABLED_Crosses) { transfer_twice(true); }
TEST(Skipped, AfterAThread) {
  transfer_twice(false);
  GTEST_SKIP();
}

TEST(Clean, Transfers) { transfer_twice(false); }

TEST(Failed, Crosses) { transfer_twice(true); }
TEST(Failed, CrossesAgain) { transfer_twice(true); }
TEST(Failed, LosesAnUpdate) {
  EXPECT_EQ(deposit_twice(), 2) << "a deposit is missing";
  for (int line = 0; line < 100; ++line) std::puts("more output");
}
TEST(Failed, Crashes) {
  if (deposit_twice() != 2) std::ignore = std::raise(SIGSEGV);
}
// Natively this nearly always fails, but it passes in some schedules.
TEST(Failed, UsuallyFailsNatively) { EXPECT_EQ(deposit_twice(), 1); }
TEST(Failed, CrossesBesideATimer) {
  std::thread sleeper([] { std::this_thread::sleep_for(1ms); });
  transfer_twice(true);
  sleeper.join();
}

TEST(Timing, AnswersSoon) {
  EXPECT_EQ(std::async(std::launch::async, [] {}).wait_for(200ms), std::future_status::ready);
}
TEST(Timing, SleepsBesideABusyThread) {
  std::mutex mutex;
  bool stops = false;
  long rounds = 0;
  std::thread busy([&] {
    while (true) {
      const std::lock_guard lock(mutex);
      if (stops) return;
      ++rounds;
    }
  });
  std::this_thread::sleep_for(10ms);
  {
    const std::lock_guard lock(mutex);
    EXPECT_GT(rounds, 0);
    stops = true;
  }
  busy.join();
}

TEST(NoVerdict, IsWrong) { EXPECT_EQ(deposit_twice(), 3); }
TEST(NoVerdict, IsWrongWithNoThread) { FAIL(); }
TEST(NoVerdict, AlwaysHangs) {
  std::promise<void> never;
  std::thread([&] { never.get_future().wait(); }).join();
}

class Typed : public testing::TestWithParam<bool> {};
TEST_P(Typed, Transfers) { transfer_twice(GetParam()); }
INSTANTIATE_TEST_SUITE_P(Both, Typed, testing::Bool());
