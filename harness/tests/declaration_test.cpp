// The ways to a false "holds", each planted, and each repaired.

#include <deque>
#include <map>
#include <queue>

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::task;

const options graph{.search = search::graph};

void expect_refused_or_found(const Program& program) {
  const result outcome = eggshell::check(program, graph);
  EXPECT_NE(outcome.status, status::passed) << report(outcome);
  for (const auto& given : outcome.judgements) EXPECT_NE(given.verdict, verdict::holds) << report(outcome);
}

/// Each task takes a turn with a path of its own, which depends on `turn`.
Program turns(bool declared) {
  return [declared] {
    eggshell::mutex guard;
    int turn = 0;
    int nothing = 0;
    const eggshell::watch watched(declared ? turn : nothing);
    const auto body = [&] {
      eggshell::forever([&] {
        guard.lock();
        turn = (turn + 1) % 7;
        if (turn == 0) step();
        guard.unlock();
      });
    };
    const task one("one", body);
    const task other("other", body);
  };
}

TEST(Declaration, SharedDataLeftUnwatchedIsRefusedAndTheStepIsNamed) {
  const result outcome = eggshell::check(turns(false));
  expect_no_verdict(outcome, "state that was not declared");
  EXPECT_THAT(outcome.problem, testing::HasSubstr("locks at declaration_test.cpp:"));
  expect_holds(turns(true));
}

TEST(Declaration, ACounterCarriedRoundUndeclaredIsRefused) {
  const auto program = [](bool declared) {
    return [declared] {
      int count = 0;
      int nothing = 0;
      eggshell::forever(
          [&] {
            step();
            count = (count + 1) % 5000;
            if (count == 0) step();
          },
          declared ? count : nothing);
    };
  };
  expect_no_verdict(eggshell::check(program(false)), "state that was not declared");
  EXPECT_EQ(expect_holds(program(true)).covered.states, 10'002U);
}

TEST(Declaration, AFailureBehindAnUndeclaredCounterIsFound) {
  expect_found(property::assertion, [] {
    int count = 0;
    eggshell::forever([&] {
      step();
      EGGSHELL_ASSERT(++count < 1000);
    });
  });
}

/// The copy matters only if it was taken at one moment in a long run, which no random audit would meet.
Program stale_copy(bool checks_copy) {
  return [checks_copy] {
    eggshell::mutex guard;
    int level = 0;
    bool finished = false;
    const eggshell::watch watched(level, finished);
    const task reader("reader", [&] {
      guard.lock();
      const int copy = level;
      guard.unlock();
      guard.lock();
      EGGSHELL_ASSERT(!(finished && (checks_copy ? copy : level) == 37));
      guard.unlock();
    });
    for (int next = 1; next <= 40; ++next) {
      guard.lock();
      level = next;
      finished = next == 40;
      guard.unlock();
    }
  };
}

TEST(Declaration, ALocalCopyOfWatchedDataHidesNothing) {
  expect_found(property::assertion, stale_copy(true));
  expect_holds(stale_copy(false));
}

TEST(Declaration, ALostUpdateThroughALocalCopyIsFound) {
  const auto program = [](bool lets_go) {
    return [lets_go] {
      eggshell::mutex guard;
      int total = 0;
      const eggshell::watch watched(total);
      const auto add = [&] {
        guard.lock();
        const int copy = total;
        if (lets_go) {
          guard.unlock();
          guard.lock();
        }
        total = copy + 1;
        guard.unlock();
      };
      {
        const task one("one", add);
        const task other("other", add);
      }
      EGGSHELL_ASSERT(total == 2);
    };
  };
  expect_found(property::assertion, program(true));
  expect_holds(program(false));
}

TEST(Declaration, ATestThatChangesOnItsSecondRunIsRefused) {
  int runs = 0;
  expect_refused_or_found([&] {
    if (++runs > 1) step();
    two_locks(false)();
  });
}

TEST(Declaration, AFailureThatWillNotReplayIsNoVerdict) {
  int runs = 0;
  expect_no_verdict(eggshell::check([&] { EGGSHELL_ASSERT(++runs < 3); }, {.search = search::random}),
                    "would not replay");
}

TEST(Declaration, AValueThatCannotBeHashedIsRefused) {
  const auto program = [] {
    const int* pointer = nullptr;
    const eggshell::watch watched(pointer);
    step();
  };
  expect_no_verdict(eggshell::check(program), "cannot be hashed");
}

TEST(Declaration, HashesThroughContainersAndAggregates) {
  struct Item {
    char tag;
    std::optional<long> number;
    std::string name;
  };
  const auto program = [] {
    std::map<int, std::queue<Item>> shelves;
    const eggshell::watch watched(shelves);
    eggshell::forever([&] {
      step();
      if (shelves[0].size() == 2) shelves[0].pop();
      shelves[0].push({'x', eggshell::choose(3), "name"});
    });
  };
  // Two operations a round, with 1, 3 or 9 contents.
  EXPECT_EQ(expect_holds(program).covered.states, 26U);
}

TEST(Declaration, AnEndlessLoopHidesNoCycleOfLocks) {
  const auto program = [](bool crossed) {
    return [crossed] {
      const task heartbeat("heartbeat", [] { eggshell::forever([] { eggshell::this_thread::sleep_for(100ms); }); });
      two_locks(crossed)();
    };
  };
  expect_found(property::deadlock, program(true));
  expect_holds(program(false));
}

TEST(Budgets, AGraphThatOutgrowsThemHasNoVerdict) {
  const auto endless = [] {
    std::uint64_t path = 1;
    eggshell::forever([&] { path = path * 3 + static_cast<unsigned>(eggshell::choose(2)); }, path);
  };
  const result timed = eggshell::check(endless, {.search = search::graph, .time = 200ms});
  expect_no_verdict(timed, "time limit of 200ms");
  EXPECT_GT(timed.covered.states, 0U);
  expect_no_verdict(eggshell::check(endless, {.memory = 20 << 20}), "memory limit of 20 MiB");
  expect_no_verdict(eggshell::check(endless, {.runs = 3}), "limit of 3 runs");
  expect_no_verdict(eggshell::check(endless, {.on_progress = [](const auto& /*covered*/) { return false; }}),
                    "interrupted");
}

}  // namespace
