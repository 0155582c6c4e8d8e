// The rules of docs/reference/ada.md for protected objects, exceptions, requeue and order.

#include "ada_support.hpp"

namespace ada_object_rules {
namespace {

using namespace eggshell;
using namespace support;
using namespace std::chrono_literals;

/// A gate whose bodies say who passes, and how many are still queued.
struct Gate {
  eggshell::host& host;
  Log& note;
  bool& is_open = host.own(false);
  entry<char> pass{host, "pass", when([this] { return is_open; }), [this](char who) { note({who}, pass.count()); }};
  entry<char> other{host, "other", when([this] { return is_open; }), [this](char who) { note({who}); }};
  procedure<> open{host, "open", [this] { is_open = true; }};
  protected_function<int> waiting{host, "waiting", [this](int& count) { count = pass.count(); }};
  entry<char> plainly{host, "plainly", [this](char /*who*/) { return requeue(pass); }};
  entry<char> abortably{host, "abortably", [this](char /*who*/) { return requeue_with_abort(pass); }};
};

/// Runs any code as a procedure's body.
struct Runner {
  eggshell::host& host;
  std::function<void()> code;
  procedure<> act{host, "act", [this] { code(); }};
  entry<> plain{host, "plain"};
};

task caller(entry_ref<char> target, char who, int after, int priority = 0) {
  return {"caller", [=] {
            set_priority(priority);
            delay(after);
            target(who);
          }};
}

template <class Host>
void open_after(Host& gate, int after) {
  delay(after);
  gate->open();
}

TEST(AdaRule, 01_ActionsAreAtomicAndContendersHaveNoOrder) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    gate->open();
    const task a("a", [&] { gate->pass('a'); });
    gate->pass('m');
  };
  EXPECT_EQ(lines_of(program), (Lines{"a:0 m:0", "m:0 a:0"}));
}

TEST(AdaRule, 02_ANewCallTestsItsBarrierBeforeItIsCounted) {
  struct Room {
    eggshell::host& host;
    entry<> alone{host, "alone", when([this] { return alone.count() == 0; })};
  };
  EXPECT_EQ(lines_of([](Log& note) { note("served", protected_object<Room>()->alone.try_call()); }), Lines{"served:1"});
}

TEST(AdaRule, 03_BarriersAreTestedAfreshAfterEveryBody) {
  struct Chain {
    eggshell::host& host;
    Log& note;
    int& stage = host.own(0);
    entry_family<> at{host, "at", 3, when([this](int i) { return stage == i; }),
                      [this](int i) { note("at", stage = i + 1); }};
  };
  const auto program = [](Log& note) {
    protected_object<Chain> chain({}, note);
    const task last("last", [&] { chain->at[2](); });
    const task second("second", [&] { chain->at[1](); });
    delay(1);
    chain->at[0]();
    note("returned");
  };
  EXPECT_EQ(lines_of(program), Lines{"at:1 at:2 at:3 returned"});
}

TEST(AdaRule, 04_ThoseWaitingGoFirstAndInOrder) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const std::array callers{caller(gate->pass, 'a', 1), caller(gate->pass, 'b', 2), caller(gate->other, 'n', 3)};
    open_after(gate, 3);
  };
  for (const std::string& line : lines_of(program)) EXPECT_LT(line.find("a:1"), line.find("b:0")) << line;
}

TEST(AdaRule, 05_AnInternalCallServesNoQueue) {
  const auto program = [](Log& note) {
    struct Own : Gate {
      procedure<> open_within{host, "open_within", [this] {
                                open();
                                note("still", waiting(0));
                              }};
      Own(eggshell::host& owner, Log& log) : Gate{owner, log} {}
    };
    protected_object<Own> gate({}, note);
    const task a = caller(gate->pass, 'a', 0);
    delay(1);
    gate->open_within();
  };
  EXPECT_EQ(lines_of(program), Lines{"still:1 a:0"});
}

TEST(AdaRule, 06_ABarrierSeesItsIndexAndMayMissOutsideChanges) {
  struct Box {
    eggshell::host& host;
    int& wanted;
    entry_family<> at{host, "at", 2, when([this](int i) { return i == wanted; })};
  };
  const auto program = [](Log& note) {
    int wanted = 0;
    const watch watched(wanted);
    protected_object<Box> box({}, wanted);
    note("zero", box->at[0].try_call());
    const task changer("changer", [&] {
      delay(1);
      wanted = 1;
    });
    note("one", box->at[1].call_for(5ms));
  };
  EXPECT_EQ(lines_of(program), Lines{"zero:1 one:0"});
}

TEST(AdaRule, 07_ABodyDoesNotCountItsOwnCall) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const task a = caller(gate->pass, 'a', 0);
    delay(1);
    note("queued", gate->waiting(0));
    gate->open();
  };
  EXPECT_EQ(lines_of(program), Lines{"queued:1 a:0"});
}

TEST(AdaRule, 08_AnActionMustNotBlock) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const auto inside = [&](const char* what, const std::function<void()>& code) {
      protected_object<Runner> runner({}, code);
      note(what, throws<program_error>([&] { runner->act(); }));
    };
    inside("entry", [&] { gate->pass('x'); });
    inside("timed", [&] { std::ignore = gate->pass.try_call('x'); });
    inside("select", [] { with_deadline(1s, [] {}); });
    inside("delay", [] { delay(1); });
    inside("task", [] { const abortable_task child("child", [] {}); });
    inside("procedure", [&] { gate->open(); });
  };
  EXPECT_EQ(lines_of(program), Lines{"entry:1 timed:1 select:1 delay:1 task:1 procedure:0"});
}

TEST(AdaRule, 09_ABarrierThatThrowsGivesProgramError) {
  struct Box {
    eggshell::host& host;
    entry<> broken{host, "broken", when([]() -> bool { throw std::domain_error("barrier"); })};
    entry<> sound{host, "sound"};
  };
  const auto program = [](Log& note) {
    protected_object<Box> box;
    note("error", throws<program_error>([&] { box->broken(); }));
    note("usable", box->sound.try_call());
  };
  EXPECT_EQ(lines_of(program), Lines{"error:1 usable:1"});
}

struct Thrower {
  eggshell::host& host;
  bool& is_open = host.own(false);
  entry<> fail{host, "fail", when([this] { return is_open; }), [] { throw std::domain_error("body"); }};
  procedure<> open{host, "open", [this] { is_open = true; }};
};

TEST(AdaRule, 10_ABodysExceptionGoesToItsCallerAlone) {
  const auto program = [](Log& note) {
    protected_object<Thrower> box;
    const task a("a", [&] { note("caller", throws<std::domain_error>([&] { box->fail(); })); });
    delay(1);
    EGGSHELL_ASSERT(!throws<std::domain_error>([&] { box->open(); }));
  };
  EXPECT_EQ(lines_of(program), Lines{"caller:1"});
}

TEST(AdaRule, 11_AnAcceptsExceptionReachesTheServerToo) {
  const auto program = [] {
    server<Thrower> box;
    box->open();
    throws<std::domain_error>([&] { box->fail(); });
  };
  EXPECT_THAT(expect_found(property::exception, program).summary, testing::HasSubstr("host #1 ends with"));
}

TEST(AdaRule, 12_ARequeuedCallerStaysBlockedWithItsParameter) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const task a("a", [&] { note("returned", gate->plainly('a')); });
    delay(1);
    note("opening");
    gate->open();
  };
  EXPECT_EQ(lines_of(program), Lines{"opening a:0 returned:97"});
}

struct Lonely {
  eggshell::host& host;
  entry<> alone{host, "alone", when([this] { return alone.count() == 0; })};
  entry<> hop{host, "hop", [this] { return requeue_with_abort(alone); }};
};

struct Forwarder {
  eggshell::host& host;
  entry_ref<> target;
  entry<> hop{host, "hop", [this] { return requeue_with_abort(target); }};
};

TEST(AdaRule, 13_AnInternalRequeueIsQueuedFirst) {
  EXPECT_EQ(lines_of([](Log& note) { note("served", protected_object<Lonely>()->hop.call_for(1s)); }),
            Lines{"served:0"});
}

TEST(AdaRule, 14_AnExternalRequeueTestsTheBarrierFirst) {
  const auto program = [](Log& note) {
    protected_object<Lonely> lonely;
    note("served", protected_object<Forwarder>({}, lonely->alone)->hop.call_for(1s));
  };
  EXPECT_EQ(lines_of(program), Lines{"served:1"});
}

TEST(AdaRule, 15_ARequeueToAnEndedTaskFailsTheCallerAlone) {
  struct Brief {
    eggshell::host& host;
    entry<> closed{host, "closed"};
    void run() {}
  };
  const auto program = [](Log& note) {
    server<Brief> brief;
    server<Forwarder> forwarder({}, brief->closed);
    note("caller", throws<tasking_error>([&] { forwarder->hop(); }));
    note("requeuer", forwarder.callable());
  };
  EXPECT_EQ(lines_of(program), Lines{"caller:1 requeuer:1"});
}

template <class Host>
Lines timed_call_that_is_requeued(bool with_abort) {
  return lines_of([with_abort](Log& note) {
    Host gate({}, note);
    const task opener("opener", [&] { open_after(gate, 9); });
    const bool served = (with_abort ? gate->abortably : gate->plainly).call_for(5ms, 'm').has_value();
    note("served", served);
  });
}

TEST(AdaRule, 16_NoDeadlineCancelsAPlainRequeue) {
  EXPECT_EQ(timed_call_that_is_requeued<protected_object<Gate>>(false), Lines{"m:0 served:1"});
  EXPECT_EQ(timed_call_that_is_requeued<server<Gate>>(false), Lines{"m:0 served:1"});
}

TEST(AdaRule, 17_ARequeueWithAbortKeepsTheFirstDeadline) {
  EXPECT_EQ(timed_call_that_is_requeued<protected_object<Gate>>(true), Lines{"served:0"});
  EXPECT_EQ(timed_call_that_is_requeued<server<Gate>>(true), Lines{"served:0"});
}

TEST(AdaRule, 32_DestroyingAnObjectFailsItsQueuedCalls) {
  const auto program = [](Log& note) {
    std::optional<protected_object<Gate>> gate(std::in_place, host_options{}, note);
    const task a("a", [&] { note("error", throws<program_error>([&] { (*gate)->pass('a'); })); });
    delay(1);
    gate.reset();
  };
  EXPECT_EQ(lines_of(program), Lines{"error:1"});
}

template <class Host>
Lines order_of_service(const host_options& options) {
  return lines_of([&](Log& note) {
    Host gate(options, note);
    const std::array callers{caller(gate->other, 'a', 1, 1), caller(gate->other, 'b', 2, 3),
                             caller(gate->pass, 'c', 3, 2)};
    open_after(gate, 4);
  });
}

TEST(AdaRule, 33_PriorityQueuingTakesTheHighestFirst) {
  EXPECT_EQ(order_of_service<protected_object<Gate>>({.queues = queue_order::priority}), Lines{"b c:0 a"});
  EXPECT_EQ(order_of_service<server<Gate>>({.queues = queue_order::priority}), Lines{"b c:0 a"});
}

TEST(AdaRule, 34_ByDefaultAnyOpenEntryMayBeServed) {
  EXPECT_EQ(order_of_service<protected_object<Gate>>({}), (Lines{"a b c:0", "a c:0 b", "c:0 a b"}));
  EXPECT_EQ(order_of_service<server<Gate>>({.entries = entry_order::textual}), Lines{"c:0 a b"});
}

TEST(AdaRule, 35_AServedCallerAndItsServerGoOnInEitherOrder) {
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const task a("a", [&] {
      gate->pass('a');
      gate->other('A');
    });
    open_after(gate, 1);
    gate->other('M');
  };
  EXPECT_EQ(lines_of(program), (Lines{"a:0 A M", "a:0 M A"}));
}

}  // namespace
}  // namespace ada_object_rules
