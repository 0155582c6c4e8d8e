// The symmetry reduction, on programs whose answers are known. state_reduction_test.cpp has generated ones.

#include <eggshell/guarded.hpp>

#include "support.hpp"

namespace symmetry_test {

using namespace std::chrono_literals;
using namespace support;
using eggshell::symmetry;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

const options reduced{.search = search::graph};
const options unreduced{.search = search::graph, .uses_symmetry = false};

Program adders(int count, bool has_lock) {
  return [=] {
    eggshell::mutex mutex;
    eggshell::atomic<int> total = 0;
    eggshell::task_group workers(symmetry::interchangeable, "worker", count, [&](int /*index*/) {
      eggshell::repeat(1, [&] {
        std::unique_lock lock(mutex, std::defer_lock);
        if (has_lock) lock.lock();
        total = total + 1;
      });
    });
    workers.join();
    EGGSHELL_ASSERT(total == count);
  };
}

TEST(Symmetry, FindsALostUpdateAndPassesItsRepair) {
  expect_found(property::assertion, adders(3, false), reduced);
  const result outcome = expect_holds(adders(4, true), reduced);
  EXPECT_THAT(outcome.assumes, Contains("the declared symmetry"));
  const result whole = expect_holds(adders(4, true), unreduced);
  EXPECT_THAT(whole.assumes, Not(Contains("the declared symmetry")));
  EXPECT_LT(outcome.covered.states * 8, whole.covered.states);
}

TEST(Symmetry, AGroupNeedsNoGraphSearch) {
  for (const search which : {search::random, search::dfs, search::dpor})
    expect_found(property::assertion, adders(2, false), {.search = which});
  expect_holds(adders(3, true), dpor);
}

TEST(Symmetry, RenamesOnlySomeMembersOfALargeGroup) {
  const Program program = [] {
    eggshell::mutex mutex;
    const eggshell::task_group workers(symmetry::interchangeable, "worker", 8, [&](int /*index*/) {
      eggshell::forever([&] { const std::lock_guard lock(mutex); });
    });
  };
  // The lock is free, or held by one of six that are alike, or by either of the other two.
  EXPECT_EQ(expect_holds(program, reduced).covered.states, 4U);
}

/// A ticket lock is fair, and a plain mutex is not.
Program contenders(bool takes_tickets) {
  return [=] {
    constexpr int count = 3;
    eggshell::mutex mutex;
    eggshell::guarded<std::vector<int>> queue("queue", {});
    const eggshell::task_group clients(symmetry::interchangeable, {"client", 1}, count, [&](int index) {
      eggshell::request turn({"turn", index + 1});
      eggshell::forever([&] {
        if (takes_tickets) queue.always("join", [&](std::vector<int>& waiting) { waiting.push_back(index); });
        turn.make([&] {
          if (!takes_tickets) return mutex.lock();

          queue.when("enter", [&](const std::vector<int>& waiting) { return waiting.front() == index; }, [](auto&) {});
        });
        if (!takes_tickets) return mutex.unlock();
        queue.always("leave", [](std::vector<int>& waiting) { waiting.erase(waiting.begin()); });
      });
    });
  };
}

TEST(Symmetry, JudgesStarvationAndOvertakingOfRealTasks) {
  options settings = reduced;
  settings.keep_going = true;
  settings.properties = {property::starvation, property::strong_starvation, property::overtakes};
  expect_found(property::starvation, contenders(false), settings);
  const result unfair = eggshell::check(contenders(false), settings);
  EXPECT_THAT(unfair[property::starvation].affected, testing::ElementsAre("turn 1", "turn 2", "turn 3"));
  EXPECT_EQ(unfair[property::strong_starvation].verdict, verdict::holds);
  EXPECT_EQ(unfair[property::overtakes].value, eggshell::unbounded);
  // Both of the others can be ahead in the queue, and make their requests later.
  EXPECT_EQ(expect_holds(contenders(true), settings)[property::overtakes].value, 2U);
}

TEST(Symmetry, FindsTheSameCounterexampleWithAndWithoutIt) {
  EXPECT_EQ(expect_found(property::starvation, contenders(false), reduced).token,
            expect_found(property::starvation, contenders(false), unreduced).token);
}

// In the reduced graph the holder of the token is always the same task, so only the renamings show that all move.
TEST(Symmetry, TellsATokenThatGoesRoundFromOneThatStays) {
  const auto ring = [](int step) -> Program {
    return [=] {
      constexpr int size = 4;
      eggshell::guarded<int> holder("holder", -1);
      const eggshell::task_group stations(symmetry::ring, "station", size, [&](int index) {
        eggshell::forever([&] {
          holder.when(
              "pass", [&](int now) { return now == index || now < 0; }, [&](int& now) { now = (index + step) % size; });
        });
      });
    };
  };
  expect_holds(ring(1), reduced);
  const result skipping = eggshell::check(ring(2), reduced);
  EXPECT_EQ(skipping[property::deadlock].verdict, verdict::not_found);
  EXPECT_THAT(report(skipping), HasSubstr("can last for ever"));
}

TEST(Symmetry, RefusesARingThatTreatsOneSeatDifferently) {
  const Program program = [] {
    std::array<eggshell::mutex, 3> sticks;
    const eggshell::task_group diners(symmetry::ring, "diner", 3, [&](int index) {
      const auto seat = static_cast<std::size_t>(index);
      eggshell::forever([&] {
        const std::lock_guard first(sticks.at(std::min(seat, (seat + 1) % 3)));
        const std::lock_guard second(sticks.at(std::max(seat, (seat + 1) % 3)));
      });
    });
  };
  expect_no_verdict(eggshell::check(program, reduced), "the declared symmetry is false");
  expect_holds(program, unreduced);
}

TEST(Symmetry, NeverPassesAFaultOfOneMemberInOneState) {
  for (int culprit = 0; culprit < 3; ++culprit) {
    const Program program = [=] {
      eggshell::atomic<int> count = 0;
      const eggshell::task_group workers(symmetry::interchangeable, "worker", 3, [&](int index) {
        eggshell::repeat(3, [&] { EGGSHELL_ASSERT(++count != 7 || index != culprit); });
      });
    };
    EXPECT_NE(eggshell::check(program, reduced).status, status::passed) << culprit;
  }
}

TEST(Symmetry, StillFindsALocalCopyOfWatchedData) {
  const auto program = [](bool copies) -> Program {
    return [=] {
      int total = 0;
      const eggshell::watch watched(total);
      eggshell::task_group workers(symmetry::interchangeable, "worker", 3, [&](int /*index*/) {
        eggshell::this_thread::yield();
        const int before = total;
        eggshell::this_thread::yield();
        total = (copies ? before : total) + 1;
      });
      workers.join();
      EGGSHELL_ASSERT(total == 3);
    };
  };
  expect_found(property::assertion, program(true), reduced);
  expect_holds(program(false), reduced);
}

TEST(Symmetry, RenamesTheTasksThatMembersStart) {
  const Program program = [] {
    eggshell::atomic<int> total = 0;
    eggshell::task_group parents(symmetry::interchangeable, "parent", 3, [&](int /*index*/) {
      eggshell::this_thread::yield();
      eggshell::repeat(1, [&] { const eggshell::task child("child", [&] { ++total; }); });
    });
    parents.join();
    EGGSHELL_ASSERT(total == 3);
  };
  EXPECT_THAT(expect_holds(program, reduced).assumes, Contains("the declared symmetry"));
}

TEST(Symmetry, WorksWithPlainInnerLoops) {
  const auto program = [](bool tests_again) -> Program {
    return [=] {
      eggshell::mutex mutex;
      eggshell::condition_variable vacated;
      bool is_taken = false;
      const eggshell::watch watched(is_taken);
      eggshell::region room("room");
      room.excludes(room);
      const eggshell::task_group guests(symmetry::interchangeable, "guest", 2, [&](int /*index*/) {
        eggshell::forever([&] {
          std::unique_lock lock(mutex);
          while (is_taken) {
            vacated.wait(lock);
            if (!tests_again) break;
          }
          is_taken = true;
          const auto visit = room.enter();
          lock.unlock();
          lock.lock();
          is_taken = false;
          vacated.notify_one();
        });
      });
    };
  };
  expect_found(property::exclusion, program(false), reduced);
  expect_holds(program(true), reduced);
}

TEST(Symmetry, SaysWhenItCouldNotBeUsed) {
  const auto expect_unused = [](const std::function<void()>& round, const std::string& reason) {
    const result outcome = expect_holds([&] {
      const eggshell::task_group workers(symmetry::ring, "worker", 2,
                                         [&](int /*index*/) { eggshell::repeat(2, round); });
    });
    EXPECT_THAT(outcome.assumes, Not(Contains("the declared symmetry")));
    EXPECT_THAT(outcome.notes, Contains(HasSubstr(reason)));
  };
  expect_unused([] { eggshell::this_thread::sleep_for(5s); }, "timers");
  expect_unused(
      [] {
        for (int left = eggshell::choose(2); left >= 0; --left) eggshell::this_thread::yield();
      },
      "choices");
}

TEST(TaskGroup, NamesItsMembersAndRejectsANegativeCount) {
  const eggshell::failure failed = expect_found(property::assertion, [] {
    const eggshell::task_group cars(symmetry::none, {"car", 1}, 2, [](int index) { EGGSHELL_ASSERT(index == 0); });
  });
  EXPECT_THAT(failed.summary, HasSubstr("car 2"));
  expect_found(property::exception, [] { const eggshell::task_group none(symmetry::ring, "car", -1, [](int) {}); });
}

}  // namespace symmetry_test
