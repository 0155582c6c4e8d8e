// Ports of Ada programs about selects, giving up and endings. Each must print, on every schedule, the line that it
// prints under GNAT 12.2.

#include "ada_support.hpp"

namespace ada_select_programs {
namespace {

using namespace eggshell;
using namespace support;
using namespace std::chrono_literals;

TEST(AdaProgram, AbortAfterGrant) {
  struct Alarm {
    eggshell::host& host;
    Log& note;
    bool& fired = host.own(false);
    entry<> trigger{host, "trigger", when([this] { return fired; }), [this] { note("trigger"); }};
    procedure<> fire{host, "fire", [this] { fired = true; }};
  };
  struct Server {
    eggshell::host& host;
    Log& note;
    protected_object<Alarm>& alarm;
    entry<> request{host, "request"};
    entry<> finish{host, "finish"};
    void run() {
      accept(request, [&] {
        note("taken");
        alarm->fire();
        delay(20);
        note("requeue");
        return requeue(finish);
      });
      delay(20);
      note("queued", finish.count());
      accept(finish, [&] { note("granted"); });
    }
  };
  const auto program = [](Log& note) {
    protected_object<Alarm> alarm({}, note);
    server<Server> worker({}, note, alarm);
    const bool ended = with_trigger(alarm->trigger, [&] {
      worker->request();
      note("went-on");
    });
    if (!ended) note("aborted");
  };
  EXPECT_EQ(lines_of(program), Lines{"taken trigger requeue queued:1 granted aborted"});
}

TEST(AdaProgram, AsyncSelect) {
  struct Box {
    eggshell::host& host;
    Log& note;
    bool& armed = host.own(false);
    entry<> trigger{host, "trigger", when([this] { return armed || park.count() > 0; }), [this] {
                      armed = false;
                      note("trigger");
                    }};
    entry<> closed{host, "closed", when(never)};
    entry<> park{host, "park", when(never)};
    procedure<> arm{host, "arm", [this] { armed = true; }};
    procedure<> arm_and_work{host, "arm_and_work", [this] {
                               armed = true;
                               note("work");
                             }};
    protected_function<int> waiting{host, "waiting",
                                    [this](int& all) { all = trigger.count() + closed.count() + park.count(); }};
  };
  const auto program = [](Log& note) {
    protected_object<Box> box({}, note);
    const auto attempt = [&](const std::function<void()>& part) {
      if (!with_trigger(box->trigger, part)) note("fired");
    };
    const auto tell_waiting = [&] { note("waiting", box->waiting(0)); };
    box->arm();
    attempt([&] { note("started"); });
    note("|");
    attempt(tell_waiting);
    tell_waiting();
    note("|");
    attempt([&] {
      box->arm_and_work();
      box->closed();
      note("went-on");
    });
    tell_waiting();
    note("|");
    attempt([&] {
      box->park();
      note("went-on");
    });
    tell_waiting();
  };
  EXPECT_EQ(lines_of(program),
            Lines{"trigger fired | waiting:1 waiting:0 | work trigger fired waiting:0 | trigger fired waiting:0"});
}

TEST(AdaProgram, CancelServes) {
  struct Desk {
    eggshell::host& host;
    Log& note;
    bool& entered = host.own(false);
    entry<> enter{host, "enter", [this] {
                    entered = true;
                    note("enter");
                    return requeue_with_abort(closed);
                  }};
    entry<> alone{host, "alone", when([this] { return entered && closed.count() == 0; }), [this] { note("alone"); }};
    entry<> queued{host, "queued", when([this] { return alone.count() == 1; })};
    entry<> closed{host, "closed", when(never), [this] { note("never"); }};
  };
  const auto program = [](Log& note) {
    protected_object<Desk> desk({}, note);
    const task a("a", [&] { desk->alone(); });
    desk->queued();
    note(desk->enter.call_for(20ms) ? "served" : "gave-up");
  };
  EXPECT_EQ(lines_of(program), Lines{"enter alone gave-up"});
}

TEST(AdaProgram, RequeueTimed) {
  struct Desk {
    eggshell::host& host;
    Log& note;
    bool& is_open = host.own(false);
    entry<bool> enter{host, "enter",
                      [this](bool abortable) { return abortable ? requeue_with_abort(park) : requeue(park); }};
    entry<> queued{host, "queued", when([this] { return park.count() == 1; })};
    entry<> park{host, "park", when([this] { return is_open; }), [this] { is_open = false; }};
    procedure<> open{host, "open", [this] {
                       is_open = true;
                       note("open");
                     }};
  };
  const auto program = [](Log& note) {
    protected_object<Desk> desk({}, note);
    const auto try_both = [&](bool abortable) {
      note(desk->enter.call_for(10ms, abortable) ? "timed:served" : "timed:gave-up");
      note(desk->enter.try_call(abortable) ? "cond:served" : "cond:gave-up");
    };
    try_both(true);
    const task opener("opener", [&] {
      for (int round = 0; round < 2; ++round) {
        desk->queued();
        delay(50);
        desk->open();
      }
    });
    try_both(false);
  };
  EXPECT_EQ(lines_of(program), Lines{"timed:gave-up cond:gave-up open timed:served open cond:served"});
}

TEST(AdaProgram, SelectGuards) {
  struct Server {
    eggshell::host& host;
    Log& note;
    int& looks = host.own(0);
    entry<> a{host, "a", [this] { note("a"); }};
    entry<> b{host, "b", [this] { note("b"); }};
    void run() {
      for (int round = 0; round < 2; ++round)
        select({alternative(a).when([&] { return ++looks > 1; }), alternative(b)});
      note("looks", looks);
      const auto no_look = [&] { return looks == 0; };
      select({alternative(a).when(no_look), or_else([&] { note("else"); })});
      select({alternative(a).when(no_look), or_delay(10ms, [&] { note("delay"); })});
      if (throws<program_error>([&] { select({alternative(a).when(no_look), or_terminate().when(no_look)}); }))
        note("Program_Error");
    }
  };
  const auto program = [](Log& note) {
    server<Server> worker({}, note);
    if (!worker->a.call_for(30ms)) note("a:gave-up");
    worker->b();
    worker->a();
  };
  EXPECT_EQ(lines_of(program), Lines{"a:gave-up b a looks:2 else delay Program_Error"});
}

TEST(AdaProgram, TaskEnd) {
  struct Server {
    eggshell::host& host;
    Log& note;
    entry<> ping{host, "ping", [this] { note("ping"); }};
  };
  struct Brief {
    eggshell::host& host;
    entry<> enter{host, "enter", [this] { return requeue(closed); }};
    entry<> closed{host, "closed"};
    void run() const { accept(enter); }
  };
  const auto program = [](Log& note) {
    {
      server<Server> worker({}, note);
      const task late("late", [&] {
        delay(30);
        worker->ping();
      });
    }
    note("scope-left");
    server<Brief> brief;
    if (throws<tasking_error>([&] { brief->enter(); })) note("queued:Tasking_Error");
    note(brief.callable() ? "callable" : "not-callable");
    if (throws<tasking_error>([&] { brief->enter(); })) note("plain:Tasking_Error");
    if (throws<tasking_error>([&] { return brief->enter.try_call(); })) note("cond:Tasking_Error");
    if (throws<tasking_error>([&] { return brief->enter.call_for(10ms); })) note("timed:Tasking_Error");
  };
  EXPECT_EQ(lines_of(program), Lines{"ping scope-left queued:Tasking_Error not-callable plain:Tasking_Error "
                                     "cond:Tasking_Error timed:Tasking_Error"});
}

}  // namespace
}  // namespace ada_select_programs
