// Ports of Ada programs about queues, requeues and exceptions. Each must print, on every schedule, the line that it
// prints under GNAT 12.2.

#include "ada_support.hpp"

namespace ada_programs {
namespace {

using namespace eggshell;
using namespace support;
using namespace std::chrono_literals;

TEST(AdaProgram, BarrierRaises) {
  struct Box {
    eggshell::host& host;
    int& divisor = host.own(2);
    entry<> fragile{host, "fragile",
                    when([this] { return divisor == 0 ? throw std::domain_error("division") : 1 / divisor == 1; })};
    entry<> other{host, "other", when(never)};
    entry<> queued{host, "queued", when([this] { return fragile.count() == 1 && other.count() == 1; })};
    procedure<int> set{host, "set", [this](int to) { divisor = to; }};
  };
  const auto program = [](Log& note) {
    protected_object<Box> box;
    bool got_a = false;
    bool got_b = false;
    {
      const watch watched(got_a, got_b);
      const task a("a", [&] { got_a = throws<program_error>([&] { box->fragile(); }); });
      const task b("b", [&] { got_b = throws<program_error>([&] { box->other(); }); });
      box->queued();
      box->set(0);
      note("set:returned");
    }
    note(got_a ? "fragile:Program_Error" : "fragile:served");
    note(got_b ? "other:Program_Error" : "other:served");
    if (throws<program_error>([&] { box->fragile(); })) note("new-call:Program_Error");
    box->set(1);
    box->fragile();
    note("mended:served");
  };
  EXPECT_EQ(lines_of(program),
            Lines{"set:returned fragile:Program_Error other:Program_Error new-call:Program_Error mended:served"});
}

TEST(AdaProgram, BodyRaises) {
  struct FromProcedure {};
  struct FromEntry {};
  struct FromAccept {};
  struct Box {
    eggshell::host& host;
    Log& note;
    bool& is_open = host.own(false);
    entry<char> pass{host, "pass", when([this] { return is_open; }), [this](char who) {
                       note(std::string("body:") + who);
                       if (who == 'a') throw FromEntry{};
                     }};
    entry_family<> queued{host, "queued", 3, when([this](int n) { return pass.count() == n; })};
    procedure<> open{host, "open", [this] {
                       is_open = true;
                       throw FromProcedure{};
                     }};
  };
  struct Server {
    eggshell::host& host;
    bool& got;
    entry<> call{host, "call", [] { throw FromAccept{}; }};
    void run() {
      got = throws<FromAccept>([&] { accept(call); });
    }
  };
  const auto program = [](Log& note) {
    protected_object<Box> box({}, note);
    std::array<bool, 3> got{};
    const watch watched(got);
    {
      server<Server> worker({}, got[2]);
      const task a("a", [&] { got[0] = throws<FromEntry>([&] { box->pass('a'); }); });
      const task b("b", [&] {
        box->queued[1]();
        got[1] = throws<FromEntry>([&] { box->pass('b'); });
      });
      box->queued[2]();
      if (throws<FromProcedure>([&] { box->open(); })) note("opener:raised");
      if (throws<FromAccept>([&] { worker->call(); })) note("caller:raised");
    }
    note(got[0] ? "a:raised" : "a:returned");
    note(got[1] ? "b:raised" : "b:returned");
    note(got[2] ? "server:raised" : "server:returned");
  };
  EXPECT_EQ(lines_of(program), Lines{"body:a body:b opener:raised caller:raised a:raised b:returned server:raised"});
}

TEST(AdaProgram, CountInBarrier) {
  struct Room {
    eggshell::host& host;
    Log& note;
    bool& leaving = host.own(false);
    entry<> empty{host, "empty", when([this] { return empty.count() == 0; }), [this] { note("empty"); }};
    entry<> meet{host, "meet", when([this] { return meet.count() == 3 || leaving; }), [this] {
                   note("meet", meet.count());
                   leaving = meet.count() > 0;
                 }};
  };
  const auto program = [](Log& note) {
    protected_object<Room> room({}, note);
    if (!room->empty.try_call()) note("refused");
    {
      const auto guest = [&] { room->meet(); };
      const std::array guests{task("guest", guest), task("guest", guest), task("guest", guest)};
    }
    if (!room->meet.try_call()) note("closed-again");
  };
  EXPECT_EQ(lines_of(program), Lines{"empty meet:2 meet:1 meet:0 closed-again"});
}

TEST(AdaProgram, Eggshell) {
  struct Gate {
    eggshell::host& host;
    Log& note;
    bool& is_open = host.own(false);
    entry<char> pass{host, "pass", when([this] { return is_open; }), [this](char who) { note({who}, pass.count()); }};
    entry_family<> queued{host, "queued", 3, when([this](int n) { return pass.count() == n; })};
    procedure<> open{host, "open", [this] {
                       is_open = true;
                       note("open");
                     }};
  };
  const auto program = [](Log& note) {
    protected_object<Gate> gate({}, note);
    const task a("a", [&] { gate->pass('a'); });
    const task b("b", [&] {
      gate->queued[1]();
      gate->pass('b');
    });
    gate->queued[2]();
    gate->open();
    gate->pass('m');
  };
  EXPECT_EQ(lines_of(program), Lines{"open a:1 b:0 m:0"});
}

TEST(AdaProgram, EntryOrder) {
  struct Box {
    eggshell::host& host;
    Log& note;
    bool& is_open = host.own(false);
    entry<> x{host, "x", when([this] { return is_open; }), [this] { note("x"); }};
    entry_family<> f{host, "f", 3, when([this](int /*i*/) { return is_open; }),
                     [this](int i) { note('f' + std::to_string(i)); }};
    entry<> y{host, "y", when([this] { return is_open; }), [this] { note("y"); }};
    entry_family<> queued{host, "queued", 5,
                          when([this](int n) { return x.count() + f[1].count() + f[2].count() + y.count() == n; })};
    procedure<> open{host, "open", [this] { is_open = true; }};
  };
  struct Server {
    eggshell::host& host;
    Log& note;
    entry<> p{host, "p", [this] { note("p"); }};
    entry<> q{host, "q", [this] { note("q"); }};
    entry<> to_p{host, "to_p", [this] { return requeue(p); }};
    entry<> to_q{host, "to_q", [this] { return requeue(q); }};
    void run() const {
      accept(to_p);
      accept(to_q);
      for (int round = 0; round < 2; ++round) select({alternative(q), alternative(p)});
    }
  };
  const auto program = [](Log& note) {
    const host_options by_priority{.queues = queue_order::priority};
    protected_object<Box> box(by_priority, note);
    {
      const auto after = [&](int others, entry_ref<> target) {
        return task("caller", [&box, others, target] {
          if (others != 0) box->queued[others]();
          target();
        });
      };
      const std::array callers{after(0, box->y), after(1, box->f[2]), after(2, box->f[1]), after(3, box->x)};
      box->queued[4]();
      box->open();
    }
    note("|");
    server<Server> worker(by_priority, note);
    const task a("a", [&] { worker->to_p(); });
    const task b("b", [&] { worker->to_q(); });
  };
  EXPECT_EQ(lines_of(program), Lines{"x f1 f2 y | q p"});
}

TEST(AdaProgram, FunctionNoService) {
  struct Box {
    eggshell::host& host;
    Log& note;
    int& level;
    entry<> wait{host, "wait", when([this] { return level > 0; }), [this] { note("served"); }};
    entry<> queued{host, "queued", when([this] { return wait.count() == 1; })};
    protected_function<int> bump_in_function{host, "bump_in_function", [this](int& result) { result = ++level; }};
    protected_function<int> waiting{host, "waiting", [this](int& result) { result = wait.count(); }};
    procedure<> bump_in_procedure{host, "bump_in_procedure", [this] {
                                    ++level;
                                    note("procedure");
                                  }};
  };
  const auto program = [](Log& note) {
    int level = 0;
    const watch watched(level);
    protected_object<Box> box({}, note, level);
    const task a("a", [&] { box->wait(); });
    box->queued();
    note("function", box->bump_in_function(0));
    note("waiting", box->waiting(0));
    box->bump_in_procedure();
    note("waiting", box->waiting(0));
  };
  EXPECT_EQ(lines_of(program), Lines{"function:1 waiting:1 procedure served waiting:0"});
}

TEST(AdaProgram, RequeueExternal) {
  struct Inner {
    eggshell::host& host;
    Log& note;
    bool& forced = host.own(false);
    entry<> target{host, "target", when([this] { return target.count() == 0 || forced; }), [this] { note("target"); }};
    entry<> hop{host, "hop", [this] {
                  note("internal");
                  return requeue(target);
                }};
    entry<> queued{host, "queued", when([this] { return target.count() == 1; }), [this] { note("stuck"); }};
    procedure<> force{host, "force", [this] {
                        forced = true;
                        note("force");
                      }};
  };
  struct Outer {
    eggshell::host& host;
    Log& note;
    protected_object<Inner>& inner;
    entry<> hop{host, "hop", [this] {
                  note("external");
                  return requeue(inner->target);
                }};
  };
  const auto program = [](Log& note) {
    protected_object<Inner> inner({}, note);
    protected_object<Outer> outer({}, note, inner);
    outer->hop();
    const task a("a", [&] { inner->hop(); });
    inner->queued();
    inner->force();
  };
  EXPECT_EQ(lines_of(program), Lines{"external target internal stuck force target"});
}

TEST(AdaProgram, RequeueTail) {
  struct Visitor {
    char who;
    int visits;
  };
  struct Desk {
    eggshell::host& host;
    Log& note;
    bool& is_open = host.own(false);
    entry<Visitor> first{host, "first", [this](Visitor& visitor) {
                           note(std::string("first:") + visitor.who);
                           ++visitor.visits;
                           is_open = true;
                           return requeue(second);
                         }};
    entry<Visitor> second{host, "second", when([this] { return is_open; }), [this](Visitor& visitor) {
                            note(std::string("second:") + visitor.who, second.count());
                            ++visitor.visits;
                          }};
    entry<> queued{host, "queued", when([this] { return second.count() == 1; })};
  };
  const auto program = [](Log& note) {
    protected_object<Desk> desk({}, note);
    const task a("a", [&] { desk->second({'a', 0}); });
    desk->queued();
    note("visits", desk->first({'m', 0}).visits);
  };
  EXPECT_EQ(lines_of(program), Lines{"first:m second:a:1 second:m:0 visits:2"});
}

}  // namespace
}  // namespace ada_programs
