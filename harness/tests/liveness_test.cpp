// Invariants, measures, automata, progress sets, action priority and the kinds of fairness.

#include <deque>
#include <eggshell/guarded.hpp>

#include "support.hpp"

namespace liveness {
namespace {

using namespace support;
using eggshell::event;
using eggshell::forever;
using eggshell::progress_set;
using eggshell::task;
using testing::ElementsAre;
using testing::HasSubstr;

options asking(property which) { return {.search = search::graph, .properties = {which}, .keep_going = true}; }

Program alternation(bool locks) {
  return [locks] {
    event opens("opens");
    event closes("closes");
    eggshell::automaton door("door");
    door.allow(0, opens, 1);
    door.allow(1, closes, 0);
    eggshell::mutex mutex;
    const auto use = [&] {
      const std::unique_lock lock = locks ? std::unique_lock(mutex) : std::unique_lock<eggshell::mutex>();
      opens.happen();
      step();
      closes.happen();
    };
    const task other("other", use);
    use();
  };
}

TEST(Automaton, IsBrokenByAnEventWithNoTransition) {
  for (const search which : {search::automatic, search::graph, search::dpor, search::dfs}) {
    EXPECT_EQ(expect_found(property::safety, alternation(false), {.search = which}).name, "door");
    EXPECT_EQ(expect_holds(alternation(true), {.search = which})["door"].verdict, verdict::holds);
  }
}

TEST(Invariant, EachHasAVerdictAndATokenOfItsOwn) {
  const auto program = [] {
    const int number = eggshell::choose(4);
    eggshell::invariant("not one").require(number != 1, "it is one");
    eggshell::invariant("not two").require(number != 2, "it is two");
    eggshell::invariant("small").require(number < 4, "it is large");
    eggshell::measure("number").record(static_cast<std::uint64_t>(number));
  };
  const result outcome = eggshell::check(program, {.search = search::dfs, .keep_going = true});
  EXPECT_EQ(outcome["small"].verdict, verdict::holds);
  EXPECT_EQ(outcome["number"].value, 3U);
  for (const char* name : {"not one", "not two"}) {
    ASSERT_TRUE(outcome[name].failure) << report(outcome);
    EXPECT_EQ(eggshell::replay(program, outcome[name].failure->token).failure.name, name);
  }
  EXPECT_EQ(eggshell::check(program, {.search = search::random, .keep_going = true})["number"].verdict,
            verdict::not_found);
  expect_no_verdict(eggshell::check(program, {.search = search::random, .only = {"smal"}}), "no invariant");
}

Program coin(bool can_lose_its_tail) {
  return [can_lose_its_tail] {
    event heads("heads");
    event tails("tails");
    progress_set set("tails");
    set.add(tails);
    const bool is_trick = can_lose_its_tail && eggshell::choose(2) == 1;
    forever([&] {
      eggshell::this_thread::yield();
      (is_trick || eggshell::choose(2) == 0 ? heads : tails).happen();
    });
  };
}

TEST(Progress, FailsOnlyInATerminalSet) {
  EXPECT_THAT(expect_found(property::progress, coin(true), asking(property::progress)).summary,
              HasSubstr("events are: heads"));
  EXPECT_EQ(expect_holds(coin(false), asking(property::progress))["progress"].verdict, verdict::holds);
  // Weak fairness promises nothing about a choice.
  expect_found(property::class_starvation, coin(false), asking(property::class_starvation));
}

/// Two readers and a writer, as guarded actions.
Program readers_and_writer(bool takes_turns) {
  return [takes_turns] {
    struct Room {
      int readers = 0;
      bool writer = false;
      bool writers_turn = false;
    };
    eggshell::guarded<Room> room("room");
    event writes("writes");
    progress_set writing("writing");
    writing.add(writes);
    const auto read = [&] {
      room.when(
          "enter", [&](const Room& now) { return !now.writer && !now.writers_turn; }, [](Room& now) { ++now.readers; });
      eggshell::low_priority();
      room.always("exit", [&](Room& now) { now = {now.readers - 1, false, takes_turns}; });
    };
    const task first("first", [&] { forever(read); });
    const task second("second", [&] { forever(read); });
    forever([&] {
      room.when("enter", [](const Room& now) { return now.readers == 0; }, [](Room& now) { now.writer = true; });
      writes.happen();
      room.always("exit", [](Room& now) { now = {}; });
    });
  };
}

TEST(Progress, ActionPriorityShowsWhatFairChoiceHides) {
  expect_holds(readers_and_writer(false), asking(property::progress));
  for (const property which : {property::congested, property::strong_class_starvation}) {
    expect_found(which, readers_and_writer(false), asking(which));
    const result outcome = expect_holds(readers_and_writer(true), asking(which));
    EXPECT_EQ(outcome[which].verdict, verdict::holds);
    EXPECT_THAT(outcome.assumes, testing::Contains(fairness_of(which)));
  }
}

void contend_for_a_mutex() {
  eggshell::mutex mutex;
  std::deque<event> turns;
  progress_set anyone("anyone");
  std::deque<task> contenders;
  for (int index = 0; index < 2; ++index) anyone.add(turns.emplace_back(eggshell::label("turn", index)));
  for (event& turn : turns) {
    contenders.emplace_back("contender", [&] {
      forever([&] {
        const std::lock_guard lock(mutex);
        turn.happen();
      });
    });
  }
}

TEST(Fairness, ABargingMutexStarvesATaskOnlyUnderWeakFairnessAndNeverTheClass) {
  EXPECT_THAT(eggshell::check(contend_for_a_mutex, asking(property::starvation))["starvation"].affected,
              ElementsAre("anyone"));
  for (const property which : {property::strong_starvation, property::class_starvation})
    EXPECT_EQ(expect_holds(contend_for_a_mutex, asking(which))[which].verdict, verdict::holds);
}

}  // namespace
}  // namespace liveness
