#include <cerrno>
#include <deque>

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::task;
using testing::ElementsAre;
using testing::HasSubstr;

class EachSearch : public testing::TestWithParam<search> {};
INSTANTIATE_TEST_SUITE_P(Runtime, EachSearch, testing::ValuesIn(eggshell::all_searches()),
                         [](const auto& each) { return std::string(to_string(each.param)); });

TEST_P(EachSearch, FindsCrossedLocksAndSaysWhoWaitsForWhat) {
  const auto failed = expect_found(property::deadlock, two_locks(true), {.search = GetParam()});
  ASSERT_EQ(failed.waiting.size(), 3U);
  EXPECT_EQ(failed.waiting[1].task, "one");
  EXPECT_EQ(failed.waiting[1].action, "waits to lock second, held by other");
  EXPECT_THAT(failed.waiting[1].file, HasSubstr("support.hpp"));
}

TEST_P(EachSearch, PassesOrderedLocksAndHoldsOnlyIfComplete) {
  const result outcome = eggshell::check(two_locks(false), {.search = GetParam(), .runs = 50'000});
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  EXPECT_EQ(outcome[property::deadlock].verdict, outcome.complete ? verdict::holds : verdict::not_found);
}

TEST_P(EachSearch, TriesEveryAnswerOfChoose) {
  expect_found(property::assertion, [] { EGGSHELL_ASSERT(eggshell::choose(5) * 10 + eggshell::choose(4) != 42); },
               {.search = GetParam()});
}

TEST_P(EachSearch, FindsOverlapOfRegionsWithNoOperationInside) {
  const auto program = [](bool locked) {
    return [locked] {
      eggshell::mutex guard;
      eggshell::region section("section");
      section.excludes(section);
      const auto visit = [&] {
        locked ? guard.lock() : step();
        std::ignore = section.enter();
        locked ? guard.unlock() : step();
      };
      const task one("one", visit);
      const task other("other", visit);
    };
  };
  expect_found(property::exclusion, program(false), {.search = GetParam()});
  EXPECT_EQ(eggshell::check(program(true), {.search = GetParam()}).status, status::passed);
}

TEST(Runtime, RunsThousandsOfTasks) {
  const auto program = [] {
    eggshell::mutex guard;
    int count = 0;
    std::deque<task> tasks;
    for (int index = 0; index < 3000; ++index) {
      tasks.emplace_back(eggshell::label("worker", index), [&] {
        guard.lock();
        ++count;
        guard.unlock();
      });
    }
    tasks.clear();
    EGGSHELL_ASSERT(count == 3000);
  };
  EXPECT_EQ(eggshell::check(program, {.search = search::random, .runs = 2}).status, status::passed);
}

TEST(Runtime, KeepsErrnoAndExceptionsApartBetweenTasks) {
  expect_holds([] {
    const auto body = [](int number) {
      return [number] {
        try {
          throw std::runtime_error(std::to_string(number));
        } catch (...) {
          errno = number;
          step();
          EGGSHELL_ASSERT(errno == number);
          try {
            throw;
          } catch (const std::runtime_error& error) {
            EGGSHELL_ASSERT(error.what() == std::to_string(number));
          }
        }
      };
    };
    const task one("one", body(1));
    const task other("other", body(2));
  });
}

TEST(Runtime, DestroysWhatAFailedRunLeavesOnItsStacks) {
  const auto alive = std::make_shared<int>();
  const auto program = [&] {
    const std::shared_ptr<const int> held = alive;
    two_locks(true)();
  };
  expect_found(property::deadlock, program);
  EXPECT_EQ(alive.use_count(), 1);
}

TEST(Runtime, RefusesAPrimitiveOutsideARun) { EXPECT_THROW(eggshell::choose(2), std::logic_error); }

TEST(Runtime, RefusesOptionsThatMakeNoSense) {
  EXPECT_THROW(std::ignore = eggshell::check([] {}, {.runs = 0}), std::invalid_argument);
  EXPECT_THROW(std::ignore = eggshell::check([] {}, {.jobs = 0}), std::invalid_argument);
  EXPECT_THROW(std::ignore = eggshell::check([] {}, {.properties = {}}), std::invalid_argument);
}

std::set<int> wakers(std::chrono::nanoseconds nap, eggshell::timer_rule rule) {
  const auto program = [&] {
    int last = 0;
    const eggshell::watch watched(last);
    {
      const task sleeper("sleeper", [&] {
        eggshell::this_thread::sleep_for(nap);
        last = 1;
      });
      step();
      last = 2;
    }
    return last;
  };
  return outcomes_of(program, {.search = search::graph, .timers = rule});
}

TEST(Timers, AShortSleepIsNoSynchronisationAndALongOneIs) {
  EXPECT_THAT(wakers(10ms, {}), ElementsAre(1, 2));
  EXPECT_THAT(wakers(30s, {}), ElementsAre(1));
  EXPECT_THAT(wakers(10ms, eggshell::timer_rule::when_idle()), ElementsAre(1));
  EXPECT_THAT(wakers(30s, eggshell::timer_rule::any_time()), ElementsAre(1, 2));
}

TEST(Timers, TheClockIsVirtual) {
  expect_holds([] {
    const auto start = eggshell::chrono::steady_clock::now();
    eggshell::this_thread::sleep_for(24h);
    EGGSHELL_ASSERT(eggshell::chrono::steady_clock::now() - start == 24h);
  });
}

TEST(Seeds, GiveTheSameTokenForAnyNumberOfJobs) {
  const auto token = [](std::uint64_t seed, unsigned jobs) {
    const auto rare = [] { EGGSHELL_ASSERT(eggshell::choose(1000) > 20); };
    return expect_found(property::assertion, rare,
                        {.search = search::random, .seed = seed, .jobs = jobs, .shrink_runs = 0})
        .token;
  };
  std::set<std::string> tokens;
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    EXPECT_EQ(token(seed, 1), token(seed, 3));
    tokens.insert(token(seed, 1));
  }
  EXPECT_GT(tokens.size(), 1U);
}

// CI runs this in the release build and in a debug build.
TEST(Seeds, GiveTheSameTokenInEveryBuild) {
  EXPECT_EQ(expect_found(property::deadlock, two_locks(true), {.search = search::random, .seed = 7}).token,
            "egg1::AQACAAAAAQEBEAICEHAm2aY");
}

}  // namespace
