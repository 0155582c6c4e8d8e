#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::atomic;
using eggshell::jthread;
using eggshell::mutex;

class Spins : public testing::TestWithParam<search> {
 protected:
  static options settings(std::uint64_t sampled_runs = 200) {
    const bool ends_by_itself = GetParam() == search::graph || GetParam() == search::dfs || GetParam() == search::dpor;
    return {.search = GetParam(), .runs = ends_by_itself ? std::nullopt : std::optional(sampled_runs)};
  }

  /// The search ends with no alarm. Only the graph search covers every round of a spin, so no other may say "holds".
  static void expect_quiet(const Program& program, std::uint64_t sampled_runs = 200) {
    const result outcome = eggshell::check(program, settings(sampled_runs));
    EXPECT_EQ(outcome.status, status::passed) << report(outcome);
    const verdict best = GetParam() == search::graph ? verdict::holds : verdict::not_found;
    EXPECT_EQ(outcome[property::deadlock].verdict, best) << report(outcome);
  }
};
INSTANTIATE_TEST_SUITE_P(Each, Spins, testing::ValuesIn(eggshell::all_searches()),
                         [](const auto& each) { return std::string(to_string(each.param)); });

TEST_P(Spins, OnAFlagEnd) {
  expect_quiet([] {
    atomic<bool> ready;
    const jthread waiter([&] {
      while (!ready.load()) {
      }
    });
    step();
    ready = true;
  });
}

TEST_P(Spins, UnderAMutexEnd) {
  expect_quiet([] {
    mutex guard;
    bool ready = false;
    std::optional<eggshell::watch<bool>> watched;
    if (GetParam() == search::graph) watched.emplace(ready);
    const jthread waiter([&] {
      for (bool seen = false; !seen;) {
        const std::lock_guard lock(guard);
        seen = ready;
      }
    });
    const std::lock_guard lock(guard);
    ready = true;
  });
}

TEST_P(Spins, OfStdLockEnd) {
  expect_quiet([] {
    mutex one;
    mutex other;
    const auto take = [](mutex& first, mutex& second) {
      std::lock(first, second);
      first.unlock();
      second.unlock();
    };
    const jthread backwards([&] { take(other, one); });
    take(one, other);
  });
}

TEST_P(Spins, DoNotHoldBackALongSleep) {
  expect_quiet(
      [] {
        atomic<bool> ready;
        const jthread sleeper([&] {
          eggshell::this_thread::sleep_for(1min);
          ready = true;
        });
        while (!ready.load()) eggshell::this_thread::yield();
      },
      8);
}

TEST_P(Spins, ThatCanNeverEndAreALivelockWithItsLine) {
  const auto failed = expect_found(
      property::livelock,
      [] {
        atomic<int> turn;
        const eggshell::task waiter("waiter", [&] {
          while (turn.load() != 1) {
          }
        });
        turn = 1;
        turn = 2;
      },
      settings());
  EXPECT_THAT(failed.summary, testing::HasSubstr("waiter spins for ever at spin_test.cpp:"));
  EXPECT_LT(failed.token.size(), 100U);
  EXPECT_LT(failed.steps.size(), 30U);
}

TEST_P(Spins, HideNoBugBehindThem) {
  expect_found(
      property::assertion,
      [] {
        atomic<bool> busy;
        atomic<int> inside;
        const auto visit = [&] {
          while (busy.load()) {
          }
          busy = true;
          EGGSHELL_ASSERT(++inside == 1);
          --inside;
          busy = false;
        };
        const jthread other(visit);
        visit();
      },
      settings());
}

TEST_P(Spins, AreNotSeenInALongLoopThatEnds) {
  const result outcome = eggshell::check(
      [] {
        const atomic<int> constant;
        for (int round = 0; round < 20'000; ++round) std::ignore = constant.load();
      },
      settings(2));
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
}

}  // namespace
