#include <eggshell/ada.hpp>

#include "support.hpp"

namespace {

using namespace support;
using namespace std::chrono_literals;
using eggshell::entry;
using eggshell::procedure;
using eggshell::protected_object;
using eggshell::server;
using eggshell::task;
using eggshell::when;
using testing::ElementsAre;

/// Lets every other task go as far as it can.
void settle() { eggshell::this_thread::sleep_for(1h); }

/// Two closed entries, and a record of the order in which bodies ran, one base-4 digit each.
struct Doors {
  eggshell::host& host;
  bool& is_open = host.own(false);
  int& order = host.own(0);

  entry<int> first{host, "first", when([this] { return is_open; }), [this](int who) { order = order * 4 + who; }};
  entry<int> second{host, "second", when([this] { return is_open; }), [this](int who) { order = order * 4 + who; }};
  entry<int> relay{host, "relay", [this](int /*who*/) { return requeue(first); }};
  entry<int> relay_with_abort{host, "relay_with_abort", [this](int /*who*/) { return requeue_with_abort(first); }};
  procedure<> open{host, "open", [this] { is_open = true; }};
  procedure<int> read{host, "read", [this](int& out) { out = order; }};
  procedure<int> queued{host, "queued", [this](int& out) { out = first.count(); }};
};

template <class Host>
class Hosts : public testing::Test {};
using BothHosts = testing::Types<protected_object<Doors>, server<Doors>>;
TYPED_TEST_SUITE(Hosts, BothHosts);

template <class Host>
std::set<int> orders(const eggshell::host_options& settings, entry<int> Doors::* early, entry<int> Doors::* late) {
  return outcomes_of([&] {
    Host doors(settings);
    {
      const task one("one", [&] { (doors.operator->()->*early)(1); });
      settle();
      const task two("two", [&] { (doors.operator->()->*late)(2); });
      settle();
      doors->open();
    }
    return doors->read(0);
  });
}

constexpr int one_then_two = 6;
constexpr int two_then_one = 9;

TYPED_TEST(Hosts, ServeAQueueInOrderUnlessItsOrderIsAny) {
  EXPECT_THAT(orders<TypeParam>({}, &Doors::first, &Doors::first), ElementsAre(one_then_two));
  EXPECT_THAT(orders<TypeParam>({.queues = eggshell::queue_order::any}, &Doors::first, &Doors::first),
              ElementsAre(one_then_two, two_then_one));
}

TYPED_TEST(Hosts, ServeAnyOpenEntryUnlessTheOrderIsTextual) {
  EXPECT_THAT(orders<TypeParam>({}, &Doors::second, &Doors::first), ElementsAre(one_then_two, two_then_one));
  EXPECT_THAT(orders<TypeParam>({.entries = eggshell::entry_order::textual}, &Doors::second, &Doors::first),
              ElementsAre(two_then_one));
}

TYPED_TEST(Hosts, RequeueAtTheTail) {
  EXPECT_THAT(orders<TypeParam>({}, &Doors::first, &Doors::relay), ElementsAre(one_then_two));
}

TYPED_TEST(Hosts, ADeadlineCancelsAQueuedCall) {
  expect_holds([] {
    TypeParam doors;
    EGGSHELL_ASSERT(!eggshell::with_deadline(5s, [&] { doors->relay_with_abort(1); }));
    EGGSHELL_ASSERT(doors->queued(0) == 0);
  });
}

TYPED_TEST(Hosts, ADeadlineWaitsForACallRequeuedWithoutAbort) {
  expect_holds([] {
    TypeParam doors;
    const task opener("opener", [&] {
      settle();
      doors->open();
    });
    EGGSHELL_ASSERT(!eggshell::with_deadline(5s, [&] { doors->relay(1); }));
    EGGSHELL_ASSERT(doors->read(0) == 1);
  });
}

TYPED_TEST(Hosts, ADeadlineCanLandBeforeOrAfterAGrantOrNever) {
  const auto program = [] {
    TypeParam doors;
    doors->open();
    const bool finished = eggshell::with_deadline(eggshell::any_moment, [&] { doors->first(1); });
    return doors->read(0) + (finished ? 10 : 0);
  };
  EXPECT_THAT(outcomes_of(program), ElementsAre(0, 1, 11));
}

TYPED_TEST(Hosts, LivingOnlyByADeadlineIsAStallAndNoDeadlock) {
  const auto program = [](bool opened) {
    return [opened] {
      TypeParam doors;
      if (opened) doors->open();
      eggshell::with_deadline(eggshell::any_moment, [&] { doors->first(1); });
    };
  };
  const options settings{.search = search::graph, .properties = {property::stall}};
  expect_found(property::stall, program(false), settings);
  expect_holds(program(false));
  expect_holds(program(true), settings);
}

TYPED_TEST(Hosts, WorkUnderTheDefaultSearch) {
  expect_holds(
      [] {
        TypeParam doors;
        const task opener("opener", [&] { doors->open(); });
        doors->relay(1);
        EGGSHELL_ASSERT(doors->read(0) == 1);
      },
      {});
}

template <class Host>
int order_with_a_newcomer() {
  Host doors;
  const task waiter("waiter", [&] { doors->first(1); });
  settle();
  doors->open();
  doors->second(2);
  settle();
  return doors->read(0);
}

TEST(Eggshell, AnObjectServesThoseInsideFirstAndATaskNeedNot) {
  EXPECT_THAT(outcomes_of(order_with_a_newcomer<protected_object<Doors>>), ElementsAre(one_then_two));
  EXPECT_THAT(outcomes_of(order_with_a_newcomer<server<Doors>>), ElementsAre(one_then_two, two_then_one));
}

struct Carousel {
  eggshell::host& host;
  int turns;
  int& taken = host.own(0);
  entry<> ride{host, "ride", [this]() -> eggshell::ending<> {
                 if (turns >= 0 && ++taken > turns) return eggshell::done;
                 return requeue(ride);
               }};
};

TEST(Livelock, AnEntryThatRequeuesForEverIsFound) {
  for (const search which : {search::graph, search::random}) {
    const auto failed =
        expect_found(property::livelock, [] { protected_object<Carousel>({}, -1)->ride(); }, {.search = which});
    EXPECT_THAT(failed.summary, testing::HasSubstr("requeued on ride for ever"));
  }
  expect_holds([] { protected_object<Carousel>({}, 50)->ride(); });
}

/// One call goes round for as long as the other is passed over.
struct Unlucky {
  eggshell::host& host;
  int& stage = host.own(0);
  entry<> spin{host, "spin", when([this] { return stage != 0; }), [this]() -> eggshell::ending<> {
                 if (stage == 2) return eggshell::done;
                 return requeue(spin);
               }};
  entry<> stop{host, "stop", when([this] { return stage != 0; }), [this] { stage = 2; }};
  procedure<> start{host, "start", [this] { stage = 1; }};
};

TEST(Livelock, AnActionThatOnlyMayGoOnForEverIsFoundInTheGraph) {
  const auto program = [] {
    protected_object<Unlucky> object;
    const task spinner("spinner", [&] { object->spin(); });
    const task stopper("stopper", [&] { object->stop(); });
    settle();
    object->start();
  };
  expect_found(property::livelock, program, {.search = search::graph});
}

struct Slot {
  eggshell::host& host;
  std::optional<int>& item = host.own(std::optional<int>());
  entry<int> put{host, "put", [this](int given) { item = given; }};
  entry<int> get{host, "get", [this](int& taken) { taken = std::exchange(item, {}).value_or(-1); }};

  void run() const {
    eggshell::forever([this] {
      return eggshell::select({eggshell::alternative(put).when([this] { return !item; }),
                               eggshell::alternative(get).when([this] { return item.has_value(); }),
                               eggshell::or_terminate()});
    });
  }
};

TEST(Server, ASelectiveAcceptHeedsItsGuards) {
  expect_holds([] {
    server<Slot> slot;
    const task producer("producer", [&] {
      slot->put(1);
      slot->put(2);
    });
    EGGSHELL_ASSERT(slot->get(0) == 1);
    EGGSHELL_ASSERT(slot->get(0) == 2);
  });
}

TEST(Misuse, APrimitiveInsideAProtectedActionIsReported) {
  struct Blocking {
    eggshell::host& host;
    procedure<> act{host, "act", [] { step(); }};
  };
  expect_found(property::misuse, [] { protected_object<Blocking>()->act(); });
}

}  // namespace
