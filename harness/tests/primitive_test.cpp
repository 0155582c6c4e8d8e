// What the standard leaves open, and what it forbids.

#include <thread>

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::atomic;
using eggshell::condition_variable;
using eggshell::jthread;
using eggshell::mutex;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

struct Signal {
  mutex guard;
  condition_variable changed;
  bool ready = false;
};

TEST(Condition, ASwitchBetweenThePredicateAndTheSleepLosesAWakeUp) {
  const auto program = [](bool under_lock) {
    return [under_lock] {
      Signal signal;
      const eggshell::watch watched(signal.ready);
      const jthread waiter([&] {
        std::unique_lock lock(signal.guard);
        signal.changed.wait(lock, [&] { return signal.ready; });
      });
      std::unique_lock lock(signal.guard, std::defer_lock);
      under_lock ? lock.lock() : step();
      signal.ready = true;
      signal.changed.notify_one();
    };
  };
  for (const search which : {search::graph, search::random, search::pct, search::pos, search::urw, search::dfs})
    expect_found(property::deadlock, program(false), {.search = which});
  for (const search which : {search::graph, search::dfs, search::dpor}) expect_holds(program(true), {.search = which});
}

TEST(Condition, IfInPlaceOfWhileMeetsASpuriousWakeUp) {
  const auto program = [] {
    Signal signal;
    const jthread waiter([&] {
      std::unique_lock lock(signal.guard);
      if (!signal.ready) signal.changed.wait(lock);
      EGGSHELL_ASSERT(signal.ready);
    });
    const std::lock_guard lock(signal.guard);
    signal.ready = true;
    signal.changed.notify_one();
  };
  expect_found(property::assertion, program);
  expect_found(property::assertion, program, dpor);
  EXPECT_THAT(expect_holds(program, {.spurious = 0}).assumes, Contains(HasSubstr("no spurious")));
}

TEST(Condition, NotifyOneMayWakeAnyWaiter) {
  const auto program = [] {
    Signal signal;
    atomic<int> first = 0;
    const auto wait = [&](int who) {
      std::unique_lock lock(signal.guard);
      signal.changed.wait(lock);
      if (first == 0) first = who;
      signal.changed.notify_one();
    };
    jthread one(wait, 1);
    eggshell::this_thread::sleep_for(1h);
    jthread two(wait, 2);
    eggshell::this_thread::sleep_for(1h);
    signal.changed.notify_one();
    one.join();
    return first.load();
  };
  for (const search which : {search::graph, search::dfs, search::dpor})
    EXPECT_THAT(outcomes_of(program, {.search = which, .spurious = 0}), ElementsAre(1, 2));
}

TEST(Condition, ATimedWaiterCanTakeANotificationAndStillTimeOut) {
  const auto program = [](bool passes_it_on) {
    return [passes_it_on] {
      Signal signal;
      const jthread impatient([&] {
        std::unique_lock lock(signal.guard);
        while (!signal.ready) {
          if (signal.changed.wait_for(lock, 10ms) == std::cv_status::timeout && !passes_it_on) return;
        }
        signal.changed.notify_one();
      });
      const jthread patient([&] {
        std::unique_lock lock(signal.guard);
        signal.changed.wait(lock, [&] { return signal.ready; });
      });
      const std::lock_guard lock(signal.guard);
      signal.ready = true;
      signal.changed.notify_one();
    };
  };
  expect_found(property::deadlock, program(false), dpor);
  EXPECT_EQ(eggshell::check(program(true), {.runs = 3000}).status, status::passed);
}

TEST(Condition, ShortSleepsDoNotRunOutALongTimeout) {
  expect_holds(
      [] {
        eggshell::binary_semaphore done(0);
        const jthread ticker([] {
          for (int tick = 0; tick < 2; ++tick) eggshell::this_thread::sleep_for(500ms);
        });
        const jthread worker([&] { done.release(); });
        EGGSHELL_ASSERT(done.try_acquire_for(1s));
      },
      dpor);
}

TEST(Atomic, AWeakSwapMayFailAndAStrongOneMayNot) {
  const auto swaps = [](bool weak) {
    return outcomes_of(
        [weak] {
          int expected = 0;
          atomic<int> value;
          return (weak ? value.compare_exchange_weak(expected, 1) : value.compare_exchange_strong(expected, 1)) ? 1 : 0;
        },
        dpor);
  };
  EXPECT_THAT(swaps(true), ElementsAre(0, 1));
  EXPECT_THAT(swaps(false), ElementsAre(1));
}

TEST(Atomic, AStoreWithNoNotificationLeavesAWaiter) {
  expect_found(property::deadlock, [] {
    atomic<int> value;
    const jthread waiter([&] { value.wait(0); });
    value = 1;
  });
}

TEST(Atomic, AWeakerOrderIsListedAsAnAssumption) {
  const auto assumes = [](std::memory_order order, eggshell::memory_model model = eggshell::memory_model::rc11) {
    eggshell::options settings = dpor;
    settings.memory_model = model;
    return expect_holds([order] { atomic<int>().store(1, order); }, settings).assumes;
  };
  EXPECT_THAT(assumes(std::memory_order_relaxed), Contains(HasSubstr("RC11, which excludes load buffering")));
  EXPECT_THAT(assumes(std::memory_order_relaxed, eggshell::memory_model::sc),
              Contains(HasSubstr("sequential consistency")));
  EXPECT_THAT(assumes(std::memory_order_seq_cst), ElementsAre("no shared std::atomic or std::mutex", "no data races"));
}

TEST(Misuse, IsReportedWithItsCause) {
  const std::vector<std::pair<std::string, Program>> cases{
      {"which it does not hold",
       [] {
         mutex guard;
         const std::lock_guard lock(guard);
         const jthread thief([&] { guard.unlock(); });
       }},
      {"which it already holds",
       [] {
         mutex guard;
         const std::lock_guard lock(guard);
         guard.lock();
       }},
      {"which it already holds",
       [] {
         eggshell::shared_mutex guard;
         const std::shared_lock lock(guard);
         guard.lock();
       }},
      {"drops a shared lock", [] { eggshell::shared_mutex().unlock_shared(); }},
      {"while it is locked", [] { mutex().lock(); }},
      {"still joinable", [] { const eggshell::thread dropped([] { step(); }); }},
      {"destroys latch #1 while",
       [] {
         eggshell::latch gate(1);
         eggshell::thread([&] { gate.wait(); }).detach();
         step();
       }},
      {"without holding its lock",
       [] {
         Signal signal;
         std::unique_lock lock(signal.guard, std::defer_lock);
         signal.changed.wait(lock);
       }},
      {"past its maximum", [] { eggshell::binary_semaphore(1).release(); }},
      {"below zero", [] { eggshell::latch(1).count_down(2); }},
      {"no more are expected", [] { std::ignore = eggshell::barrier<>(1).arrive(2); }},
  };
  for (const auto& [cause, program] : cases)
    EXPECT_THAT(expect_found(property::misuse, program).summary, HasSubstr(cause));
}

TEST(Misuse, AConditionMayBeDestroyedOnceItsWaitersAreNotified) {
  expect_holds(
      [] {
        mutex guard;
        auto changed = std::make_unique<condition_variable>();
        const jthread waiter([&] {
          std::unique_lock lock(guard);
          while (changed != nullptr) changed->wait(lock);
        });
        const std::lock_guard lock(guard);
        changed->notify_all();
        changed.reset();
      },
      dpor);
}

TEST(Traces, ShowTheUsersLineForEveryLockType) {
  const auto failed = expect_found(property::assertion, [] {
    mutex one;
    eggshell::shared_mutex other;
    atomic<int> count;
    {
      const std::lock_guard lock(one);
    }
    {
      const std::scoped_lock both(one, other);
    }
    {
      const std::shared_lock lock(other);
    }
    std::unique_lock first(one, std::defer_lock);
    std::unique_lock second(other, std::defer_lock);
    std::lock(first, second);
    count++;
    count = 3;
    EGGSHELL_ASSERT(false);
  });
  ASSERT_GT(failed.steps.size(), 10U);
  for (const auto& line : std::span(failed.steps).subspan(1))
    EXPECT_THAT(line.file, HasSubstr("primitive_test.cpp")) << line.action;
}

TEST(Coverage, SaysWhenNoTwoTasksContended) {
  EXPECT_THAT(expect_holds(
                  [] {
                    const jthread other([] { step(); });
                    step();
                  },
                  {})
                  .notes,
              Contains(HasSubstr("No two tasks ever contended")));
  EXPECT_THAT(expect_holds(two_locks(false), {}).notes, testing::Not(Contains(HasSubstr("contended"))));
}

TEST(Coverage, ARealThreadRulesOutHolds) {
  const result outcome = eggshell::check([] { std::thread([] {}).join(); }, dpor);
  EXPECT_EQ(outcome[property::deadlock].verdict, verdict::not_found);
  EXPECT_THAT(outcome.notes, Contains(HasSubstr("started a real thread")));
}

TEST(Coverage, SometimesFailsATestThatNeverReachedItsCase) {
  const auto program = [](int wanted) {
    return [wanted] { eggshell::sometimes(eggshell::choose(3) == wanted, "the queue was full"); };
  };
  EXPECT_EQ(expect_holds(program(2), {})[property::sometimes].verdict, verdict::holds);
  const result missed = eggshell::check(program(3));
  EXPECT_EQ(missed.status, status::violated);
  EXPECT_THAT(report(missed), HasSubstr("no run reached \"the queue was full\" (primitive_test.cpp:"));
}

TEST(Auto, SwitchesJustAfterAnUnlockAndAStart) {
  expect_found(property::assertion, [] {
    mutex guard;
    int unprotected = 0;
    const auto add = [&] {
      guard.lock();
      const int copy = unprotected;
      guard.unlock();
      unprotected = copy + 1;
    };
    jthread other(add);
    add();
    other.join();
    EGGSHELL_ASSERT(unprotected == 2);
  });
  expect_found(property::assertion, [] {
    bool set_too_late = false;
    const jthread other([&] { EGGSHELL_ASSERT(set_too_late); });
    set_too_late = true;
  });
}

TEST(Enumeration, RefusesATestThatChangesBetweenRuns) {
  for (const search which : {search::dfs, search::dpor}) {
    int runs = 0;
    const auto program = [&] {
      if (++runs > 1) step();
      two_locks(false)();
    };
    expect_no_verdict(eggshell::check(program, {.search = which}), "two different things");
  }
}

TEST(Enumeration, OutOfRunsHasNoVerdictAndDfsSaysHowFarItCame) {
  expect_no_verdict(eggshell::check(two_locks(false), {.search = search::dpor, .runs = 1}), "limit of 1 run");
  const result outcome = eggshell::check(two_locks(false), {.search = search::dfs, .runs = 5});
  expect_no_verdict(outcome, "limit of 5 runs");
  EXPECT_THAT(outcome.notes, Contains(HasSubstr("at most 0 preemptions")));
}

}  // namespace
