// Plain loops inside the graph search: those that repeat are folded, and those that count are not.

#include "support.hpp"

namespace {

using namespace support;
using eggshell::forever;
using eggshell::task;
using testing::Contains;
using testing::HasSubstr;

Program peterson(bool gives_way) {
  return [=] {
    std::array<eggshell::atomic<bool>, 2> wants{};
    eggshell::atomic<std::size_t> turn{0};
    eggshell::region room("room");
    room.excludes(room);
    const auto client = [&](std::size_t self) {
      const std::size_t other = 1 - self;
      eggshell::request entry({"entry", static_cast<int>(self)});
      forever([&] {
        entry.make([&] {
          wants.at(self) = true;
          turn = gives_way ? other : self;
          while (wants.at(other).load() && turn.load() == other) eggshell::this_thread::yield();
        });
        std::ignore = room.enter();
        wants.at(self) = false;
      });
    };
    const eggshell::jthread one(client, 0U);
    const eggshell::jthread other(client, 1U);
  };
}

TEST(InnerLoop, LetsPetersonsLockBeProved) {
  const result outcome = expect_holds(peterson(true), {});
  EXPECT_EQ(outcome[property::starvation].verdict, verdict::holds);
  EXPECT_THAT(outcome.assumes, Contains(HasSubstr("no hidden count")));
  expect_found(property::exclusion, peterson(false));
}

TEST(InnerLoop, OfCompareAndSwapGivesASmallGraph) {
  const result outcome = expect_holds([] {
    eggshell::atomic<int> count{0};
    const auto add = [&] {
      forever([&] {
        for (int old = count.load(); !count.compare_exchange_weak(old, (old + 1) % 5);) continue;
      });
    };
    const task one("one", add);
    const task other("other", add);
  });
  EXPECT_LT(outcome.covered.states, 200'000U);
}

Program booth(bool rivals_return) {
  return [=] {
    eggshell::mutex guard;
    eggshell::condition_variable vacated;
    bool is_taken = false;
    const eggshell::watch watched(is_taken);
    const auto enter = [&] {
      std::unique_lock held(guard);
      while (is_taken) vacated.wait(held);
      is_taken = true;
    };
    const auto leave = [&] {
      const std::lock_guard held(guard);
      is_taken = false;
      vacated.notify_all();
    };
    const task rival("rival", [&] {
      forever([&] {
        enter();
        leave();
        return rivals_return;
      });
    });
    eggshell::request call("call");
    forever([&] {
      call.make(enter);
      leave();
    });
  };
}

TEST(InnerLoop, RoundAConditionShowsStarvation) {
  expect_found(property::starvation, booth(true));
  expect_holds(booth(false));
}

/// Main polls a flag that another task flips, and `count` hears of each round.
template <class Counter>
Program polling(Counter count) {
  return [=] {
    eggshell::atomic<bool> is_busy{false};
    const task other("other", [&] { forever([&] { is_busy = !is_busy.load(); }); });
    forever([&] { count([&] { return is_busy.load(); }); });
  };
}

TEST(InnerLoop, IsNotFoldedIfItCountsOnTheStack) {
  expect_found(property::assertion, polling([](const auto& is_busy) {
                 for (int tries = 0; is_busy(); ++tries) EGGSHELL_ASSERT(tries != 100);
               }),
               {.search = search::graph});
}

TEST(InnerLoop, IsUnfoldedIfItCountsOnTheHeap) {
  expect_found(property::assertion, polling([](const auto& is_busy) {
                 const auto tries = std::make_unique<volatile int>(0);
                 while (is_busy()) {
                   *tries = *tries + 1;
                   EGGSHELL_ASSERT(*tries != 300);
                 }
               }),
               {.search = search::graph});
}

TEST(InnerLoop, IsUnfoldedIfACountOnTheHeapMattersAfterIt) {
  expect_found(property::assertion,
               [] {
                 eggshell::atomic<bool> is_set{false};
                 const auto polls = std::make_unique<volatile int>(0);
                 const task setter("setter", [&] { is_set = true; });
                 while (!is_set.load()) *polls = *polls < 200 ? *polls + 1 : 200;
                 EGGSHELL_ASSERT(*polls != 50);
               },
               {.search = search::graph});
}

TEST(InnerLoop, ThatCountsWithoutEndIsOnlyGuessedAt) {
  const result outcome = eggshell::check(polling([](const auto& is_busy) {
    for (volatile std::uint64_t tries = 0; is_busy();) tries = tries + 1;
  }));
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  EXPECT_FALSE(outcome.complete);
}

TEST(InnerLoop, WithABoundIsNoStarvation) {
  const auto takes_priority_after = [](int most_tries) {
    return [=] {
      eggshell::atomic<bool> is_held{false};
      eggshell::atomic<bool> has_priority{false};
      const task rival("rival", [&] {
        forever([&] {
          if (!has_priority.load() && !is_held.exchange(true)) is_held = false;
        });
      });
      eggshell::request entry("entry");
      forever([&] {
        entry.make([&] {
          for (int tries = 0; is_held.exchange(true); tries = std::min(tries + 1, most_tries))
            if (tries == most_tries) has_priority = true;
          has_priority = false;
        });
        is_held = false;
      });
    };
  };
  expect_holds(takes_priority_after(20));
  const result deep = eggshell::check(takes_priority_after(40'000), {.runs = 3000});
  EXPECT_NE(deep.status, status::violated) << report(deep);
}

}  // namespace
