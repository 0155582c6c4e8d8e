// What outlives a run or the test function: statics and detached threads.

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::atomic;
using eggshell::jthread;
using eggshell::mutex;
using testing::HasSubstr;

constinit atomic<int> static_counter = 5;
constinit mutex static_mutex;
constinit eggshell::once_flag static_flag;
constinit eggshell::counting_semaphore<> static_permits(1);
constinit eggshell::latch static_latch(1);

TEST(Statics, StartEachRunAsTheyWereConstructed) {
  for (const search which : {search::automatic, search::graph}) {
    expect_holds(
        [] {
          const auto add = [] {
            const std::lock_guard lock(static_mutex);
            eggshell::call_once(static_flag, [] { static_counter += 10; });
            ++static_counter;
          };
          jthread other(add);
          add();
          other.join();
          static_permits.acquire();
          static_latch.count_down();
          EGGSHELL_ASSERT(static_counter == 17);
        },
        {.search = which});
  }
}

TEST(Statics, MayBelongToAFunction) {
  struct Registry {
    std::string name = "made in the first run";
    mutex guard;
    atomic<int> count = 0;
  };
  for (const search which : {search::dpor, search::graph}) {
    expect_holds(
        [] {
          static Registry registry;
          atomic<int> local;
          const auto add = [&] {
            const std::lock_guard lock(registry.guard);
            EGGSHELL_ASSERT(++registry.count == ++local);
          };
          const jthread other(add);
          add();
        },
        {.search = which});
  }
}

TEST(Destroyed, TheReportShowsWhereItHappened) {
  const auto program = [](bool joins_first) {
    auto permits = std::make_unique<eggshell::binary_semaphore>(0);
    jthread other([gone = permits.get()] {
      step();
      gone->release();
    });
    if (joins_first) other.join();
    permits.reset();
  };
  EXPECT_THAT(expect_found(
                  property::misuse, [&] { program(false); }, dpor)
                  .causes,
              testing::Contains(HasSubstr("It was destroyed by main")));
  expect_holds([&] { program(true); }, dpor);
}

TEST(SharedLock, ASecondOneByTheSameTaskIsMisuse) {
  const auto program = [](bool unlocks_first) {
    eggshell::shared_mutex guard;
    std::shared_lock outer(guard);
    if (unlocks_first) outer.unlock();
    const std::shared_lock inner(guard);
  };
  EXPECT_THAT(expect_found(property::misuse, [&] { program(false); }).summary, HasSubstr("which it already holds"));
  expect_holds([&] { program(true); }, dpor);
}

TEST(Detached, AFailureAfterTheEndIsFound) {
  expect_found(
      property::assertion,
      [] {
        eggshell::thread([] {
          eggshell::this_thread::sleep_for(2s);
          EGGSHELL_ASSERT(false);
        }).detach();
      },
      dpor);
  std::optional<mutex> guard;
  const auto outlives = [&] {
    guard.emplace();
    eggshell::thread([gone = &*guard] { gone->lock(); }).detach();
    guard.reset();
  };
  EXPECT_THAT(expect_found(property::misuse, outlives, dpor).summary, HasSubstr("has been destroyed"));
}

TEST(Detached, AnIdleOrEndlessThreadAtTheEndIsNoFailure) {
  const result outcome = eggshell::check(
      [] {
        eggshell::thread([] { eggshell::latch(1).wait(); }).detach();
        eggshell::thread([] {
          for (;;) eggshell::this_thread::sleep_for(1ms);
        }).detach();
        step();
      },
      {.runs = 300});
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
}

TEST(Detached, AnEndlessLoopIsACycleInTheGraph) {
  expect_holds([] { eggshell::thread([] { eggshell::forever([] { step(); }); }).detach(); });
}

}  // namespace
