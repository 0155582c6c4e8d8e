// What sampling must reach, also in a test that declares its state, and what it must not.

#include <deque>

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using namespace support;
using eggshell::task;

Program late_write(bool is_faulty) {
  return [=] {
    eggshell::mutex guard;
    bool is_ready = false;
    int data = 0;
    const eggshell::watch watched(is_ready, data);
    const task writer("writer", [&] {
      if (!is_faulty) data = 1;
      std::unique_lock held(guard);
      is_ready = true;
      held.unlock();
      if (is_faulty) data = 1;
    });
    const std::lock_guard held(guard);
    EGGSHELL_ASSERT(!is_ready || data == 1);
  };
}

TEST(DeclaredTest, KeepsTheExtraSchedulingPoints) {
  expect_found(property::assertion, late_write(true));
  expect_holds(late_write(false), {});
}

TEST(DeclaredTest, KeepsDporWhereSomeStateIsNotDeclared) {
  expect_found(property::assertion, [] {
    eggshell::atomic<int> count{0};
    int seen = 0;
    {
      const task counter("counter", [&] { eggshell::repeat(40, [&] { ++count; }); });
      const task reader("reader", [&] { seen = count.load(); });
    }
    EGGSHELL_ASSERT(seen != 32);
  });
}

TEST(DeclaredTest, KeepsBothBesideABusyTask) {
  const auto appending = [](const char* forbidden) {
    return [=] {
      eggshell::atomic<bool> tick{false};
      const task ticker("ticker", [&] { eggshell::forever([&] { tick = true; }); });
      eggshell::mutex guard;
      std::string order;
      const auto append = [&](char letter) {
        for (int count = 0; count < 6; ++count) {
          const std::lock_guard held(guard);
          order += letter;
        }
      };
      {
        const task one("one", [&] { append('a'); });
        const task other("other", [&] { append('b'); });
      }
      EGGSHELL_ASSERT(order != forbidden);
    };
  };
  expect_found(property::assertion, appending("abbaabbababa"));
  expect_holds(appending("aaaaaaaaaaaa"), {});
}

Program retries(int most_tries, bool waits_in_the_end) {
  return [=] {
    eggshell::mutex guard;
    const task holder("holder", [&] { const std::lock_guard held(guard); });
    bool has_lock = false;
    for (int tries = 0; tries < most_tries && !has_lock; ++tries) {
      has_lock = guard.try_lock();
      eggshell::this_thread::yield();
    }
    EGGSHELL_ASSERT(has_lock || waits_in_the_end);
    if (!has_lock) guard.lock();
    guard.unlock();
  };
}

TEST(BoundedRetry, CanRunOut) {
  for (const int most_tries : {6, 100, 4000}) expect_found(property::assertion, retries(most_tries, false));
  EXPECT_EQ(eggshell::check(retries(100, true), {.runs = 2000}).status, status::passed);
}

TEST(LoopThatStartsTasks, IsNoSpin) {
  const auto office = [](bool is_faulty) {
    return [=] {
      eggshell::atomic<bool> is_opened{false};
      eggshell::atomic<bool> is_filed{false};
      std::deque<task> staff;
      for (int clerk = 0; clerk < 24; ++clerk) {
        staff.emplace_back("clerk", [&] {
          (is_faulty ? is_opened : is_filed) = true;
          (is_faulty ? is_filed : is_opened) = true;
        });
        eggshell::this_thread::yield();
      }
      EGGSHELL_ASSERT(!is_opened.load() || is_filed.load());
    };
  };
  expect_found(property::assertion, office(true), {.runs = 500});
  EXPECT_EQ(eggshell::check(office(false), {.runs = 500}).status, status::passed);
}

Program patient_poller(std::chrono::milliseconds pause, bool declares) {
  return [=] {
    eggshell::atomic<bool> is_done{false};
    const task worker("worker", [&] {
      if (declares) eggshell::repeat(1, [] {});
      step();
      is_done = true;
    });
    for (int tries = 0; !is_done.load(); ++tries) {
      EGGSHELL_ASSERT(tries < 2);
      eggshell::this_thread::sleep_for(pause);
    }
  };
}

TEST(ShortSleeps, AddUpOnlyToLessThanALongOne) {
  for (const search which : eggshell::all_searches()) {
    SCOPED_TRACE(to_string(which));
    const bool declares = which == search::graph;
    const options settings{.search = which, .runs = declares ? std::nullopt : std::optional(1000)};
    expect_found(property::assertion, patient_poller(400ms, declares), settings);
    const result outcome = eggshell::check(patient_poller(600ms, declares), settings);
    EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  }
  expect_found(property::assertion, patient_poller(600ms, false), {.timers = eggshell::timer_rule::any_time()});
}

}  // namespace
