#include <deque>
#include <eggshell/ada.hpp>

#include "support.hpp"

namespace {

using namespace support;

struct Gate {
  eggshell::host& host;
  bool& held = host.own(false);
  eggshell::entry<> enter{host, "enter", eggshell::when([this] { return !held; }), [this] { held = true; }};
  eggshell::procedure<> leave{host, "leave", [this] { held = false; }};
};

/// Clients that share one resource for ever. With a FIFO queue each waits for all the others at worst.
Program clients(int count, eggshell::queue_order queue) {
  return [=] {
    eggshell::protected_object<Gate> gate({.name = "gate", .queues = queue});
    std::deque<eggshell::task> tasks;
    for (int index = 0; index < count; ++index) {
      tasks.emplace_back(eggshell::label("client", index), [&, index] {
        eggshell::request turn({"turn", index});
        eggshell::forever([&] {
          eggshell::rest();
          turn.make([&] { gate->enter(); });
          eggshell::work();
          gate->leave();
        });
      });
    }
  };
}

const options measuring{.properties = {property::starvation, property::overtakes, property::wait}};

TEST(Requests, AFifoQueueIsFairAndItsWorstCasesAreExact) {
  for (int count = 2; count <= 4; ++count) {
    const result outcome = expect_holds(clients(count, eggshell::queue_order::fifo), measuring);
    EXPECT_EQ(outcome[property::starvation].verdict, verdict::holds);
    EXPECT_EQ(outcome[property::overtakes].value, 0U);
    EXPECT_EQ(outcome[property::wait].value, count - 1);
    EXPECT_THAT(outcome.assumes, testing::Contains("weak fairness"));
  }
}

TEST(Requests, AnUnorderedQueueStarvesFromThreeClients) {
  EXPECT_EQ(expect_holds(clients(2, eggshell::queue_order::any), measuring)[property::starvation].verdict,
            verdict::holds);
  const auto failed = expect_found(property::starvation, clients(3, eggshell::queue_order::any));
  EXPECT_LT(failed.cycle_start.value_or(failed.steps.size()), failed.steps.size());
  const result outcome = eggshell::check(clients(3, eggshell::queue_order::any), measuring);
  EXPECT_EQ(outcome[property::overtakes].value, eggshell::unbounded);
  EXPECT_EQ(outcome[property::wait].value, eggshell::unbounded);
}

TEST(Requests, ATaskThatIsOnlyNotScheduledDoesNotStarve) {
  const auto program = [] {
    const eggshell::task busy("busy", [] { eggshell::forever([] { step(); }); });
    eggshell::request turn("turn");
    eggshell::forever([&] { turn.make([] { step(); }); });
  };
  EXPECT_EQ(expect_holds(program)[property::starvation].verdict, verdict::holds);
}

TEST(Requests, ABoundGivesTheScheduleThatExceedsIt) {
  for (const search which : {search::graph, search::random}) {
    const Program fair = clients(4, eggshell::queue_order::fifo);
    EXPECT_THAT(expect_found(property::wait, fair, {.search = which, .max_wait = 2}).summary,
                testing::HasSubstr("waits 3 ticks, and the bound is 2"));
    const result within = eggshell::check(fair, {.search = which, .runs = 2000, .max_overtakes = 0, .max_wait = 3});
    EXPECT_EQ(within[property::wait].verdict, which == search::graph ? verdict::holds : verdict::not_found)
        << report(within);
    EXPECT_EQ(within.status, status::passed);
    expect_found(property::overtakes, clients(3, eggshell::queue_order::any),
                 {.search = which, .properties = {}, .max_overtakes = 5});
  }
}

TEST(Requests, SamplingDoesNotJudgeStarvation) {
  const result outcome = eggshell::check(clients(3, eggshell::queue_order::any),
                                         {.search = search::random, .runs = 10, .properties = {property::starvation}});
  EXPECT_EQ(outcome[property::starvation].verdict, verdict::skipped);
  EXPECT_EQ(outcome.status, status::no_verdict);
}

}  // namespace
