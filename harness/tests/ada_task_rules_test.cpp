// The rules of docs/reference/ada.md for server tasks, giving up and endings, and `await`.

#include "ada_support.hpp"

namespace ada_task_rules {
namespace {

using namespace eggshell;
using namespace support;
using namespace std::chrono_literals;

/// A server whose task is any code.
struct Scripted {
  eggshell::host& host;
  std::function<void(Scripted&)> script;
  entry<> a{host, "a"};
  entry<> b{host, "b"};
  void run() { script(*this); }
};

struct Plain {
  eggshell::host& host;
  bool& is_open = host.own(false);
  entry<> any{host, "any"};
  entry<> gate{host, "gate", when([this] { return is_open; })};
  procedure<> open{host, "open", [this] { is_open = true; }};
};

TEST(AdaRule, 18_OnlyAWaitingServerTakesACallAtOnce) {
  const auto after = [](int wait) {
    return lines_of([wait](Log& note) {
      server<Plain> worker;
      if (wait != 0) delay(wait);
      note("taken", worker->any.try_call());
    });
  };
  EXPECT_EQ(after(1), Lines{"taken:1"});
  EXPECT_EQ(after(0), (Lines{"taken:0", "taken:1"}));
}

TEST(AdaRule, 19_ACountCanChangeBetweenTwoReads) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [&](Scripted& self) {
      note("first", self.a.count());
      note("second", self.a.count());
      accept(self.b);
    });
    std::ignore = worker->a.try_call();
    worker->b();
  };
  EXPECT_EQ(lines_of(program), (Lines{"first:0 second:0", "first:0 second:1", "first:1 second:0", "first:1 second:1"}));
}

TEST(AdaRule, 20_GuardsAreReadOnceForEachSelect) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [&](Scripted& self) {
      select({alternative(self.a).when([&] { return self.a.count() != 0; }), alternative(self.b)});
    });
    delay(1);
    note("served", worker->a.call_for(5ms));
    worker->b();
  };
  EXPECT_EQ(lines_of(program), Lines{"served:0"});
}

TEST(AdaRule, 21_AQueuedCallBeatsElseAndDelayAndTheEarliestDelayWins) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [&](Scripted& self) {
      const auto take = alternative(self.a, [&] { note("call"); });
      delay(1);
      select({take, or_else([&] { note("else"); })});
      delay(1);
      select({take, or_delay(0s, [&] { note("expired"); })});
      select({take, or_delay(9ms, [&] { note("late"); }), or_delay(3ms, [&] { note("early"); })});
      note("both", throws<program_error>([&] { select({take, or_else(), or_terminate()}); }));
    });
    worker->a();
    worker->a();
  };
  EXPECT_EQ(lines_of(program), Lines{"call call early both:1"});
}

TEST(AdaRule, 22_ASelectWithEverythingClosedDoesNotSleep) {
  const auto program = [](Log& note) {
    const server<Scripted> worker({}, [&](Scripted& self) {
      select({alternative(self.a).when(never), or_else([&] { note("else"); })});
      note("error",
           throws<program_error>([&] { select({alternative(self.a).when(never), or_delay(1s).when(never)}); }));
    });
  };
  EXPECT_EQ(lines_of(program), Lines{"else error:1"});
}

TEST(AdaRule, 23_ServersOfOneMasterTerminateTogether) {
  const auto program = [](Log& note) {
    master scope;
    server<Plain>* sibling = nullptr;
    const server<Scripted> first({.master = &scope}, [&](Scripted& self) {
      delay(5);
      note("error", throws<tasking_error>([&] { (*sibling)->any(); }));
      select({alternative(self.a), or_terminate()});
    });
    // It is destroyed first, and must outlast the call all the same.
    server<Plain> second({.master = &scope});
    sibling = &second;
  };
  EXPECT_EQ(lines_of(program), Lines{"error:0"});
}

TEST(AdaRule, 24_ADeadlineBoundsTheWaitAndNotTheBody) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [](Scripted& self) { accept(self.a, [] { delay(50); }); });
    delay(1);
    note("slow", worker->a.call_for(5ms));
    note("past", protected_object<Plain>()->any.call_for(-1s));
  };
  EXPECT_EQ(lines_of(program), Lines{"slow:1 past:1"});
}

TEST(AdaRule, 25_AConditionalCallNeverMeetsAnElse) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [](Scripted& self) {
      select({alternative(self.a), or_else()});
      accept(self.b);
    });
    note("taken", worker->a.try_call());
    worker->b();
  };
  EXPECT_EQ(lines_of(program), Lines{"taken:0"});
}

TEST(AdaRule, 26_ACallCanBePickedAfterItsDeadline) {
  const auto program = [](Log& note) {
    protected_object<Plain> box;
    const task opener("opener", [&] {
      delay(6);
      box->open();
    });
    note("served", box->gate.call_for(5ms));
  };
  EXPECT_EQ(lines_of(program, timer_rule::when_idle()), Lines{"served:0"});
  EXPECT_EQ(lines_of(program, timer_rule::any_time()), (Lines{"served:0", "served:1"}));
}

TEST(AdaRule, 27_ThePartStartsOnlyIfTheTriggerWaits) {
  const auto program = [](Log& note) {
    protected_object<Plain> box;
    with_trigger(box->any, [&] { note("open"); });
    with_trigger(box->gate, [&] { note("closed"); });
    with_deadline(0s, [&] { note("expired"); });
  };
  EXPECT_EQ(lines_of(program), Lines{"closed"});
}

struct Farewell {
  ~Farewell() { note("unwound"); }
  Log& note;
};

TEST(AdaRule, 28_ATriggerUnwindsThePartFirst) {
  const auto program = [](Log& note) {
    protected_object<Plain> box;
    const task opener("opener", [&] {
      delay(1);
      box->open();
    });
    const bool ended = with_trigger(box->gate, [&] {
      const Farewell farewell{note};
      delay(50);
      note("went-on");
    });
    note("ended", ended);
  };
  EXPECT_EQ(lines_of(program), Lines{"unwound ended:0"});
}

TEST(AdaRule, 29_AnAbortWaitsOutADestructor) {
  struct Slow {
    ~Slow() {
      delay(10);
      note("finalized");
    }
    Log& note;
  };
  const auto program = [](Log& note) {
    abortable_task victim("victim", [&] {
      const Slow slow{note};
      delay(50);
      note("went-on");
    });
    delay(1);
    victim.abort();
  };
  EXPECT_EQ(lines_of(program), Lines{"finalized"});
}

TEST(AdaRule, 30_CallsOnAnAbortedServerGetTaskingError) {
  const auto program = [](Log& note) {
    server<Scripted> worker({.abortable = true}, [](Scripted& self) { accept(self.a, [] { delay(50); }); });
    {
      const task in_rendezvous("in rendezvous", [&] { EGGSHELL_ASSERT(throws<tasking_error>([&] { worker->a(); })); });
      const task queued("queued", [&] { EGGSHELL_ASSERT(throws<tasking_error>([&] { worker->b(); })); });
      delay(1);
      worker.abort();
      note("callable", worker.callable());
    }
    note("later", throws<tasking_error>([&] { worker->a(); }));
    delay(1);
    note("terminated", worker.terminated());
  };
  EXPECT_EQ(lines_of(program), Lines{"callable:0 later:1 terminated:1"});
}

TEST(AdaRule, 31_AnAbortReachesDependentsAndSparesARendezvous) {
  const auto program = [](Log& note) {
    server<Scripted> worker({}, [&](Scripted& self) {
      accept(self.a, [&] {
        delay(10);
        note("body-ends");
      });
    });
    abortable_task parent("parent", [&] {
      const abortable_task child("child", [&] {
        const Farewell farewell{note};
        delay(50);
        note("child-went-on");
      });
      worker->a();
      note("parent-went-on");
    });
    delay(1);
    parent.abort();
  };
  EXPECT_EQ(lines_of(program), Lines{"unwound body-ends"});
}

struct ShortestFirst {
  eggshell::host& host;
  Log& note;
  bool& is_free = host.own(false);
  entry<int> acquire{host, "acquire", [this](int time) -> awaiting {
                       co_await until([this] { return is_free; }).by(time);
                       is_free = false;
                       note("job", time);
                     }};
  entry<> release{host, "release", [this] { is_free = true; }};
};

TEST(Await, ResumesTheSmallestKeyAndOnlyTheRuleFirstKeepsNewcomersOut) {
  const auto under = [](resume_rule rule) {
    return lines_of([rule](Log& note) {
      server<ShortestFirst> jobs({.resume = rule}, note);
      const auto job = [&](int time) {
        jobs->acquire(time);
        jobs->release();
      };
      const task longer("longer", [&] { job(2); });
      const task shorter("shorter", [&] { job(1); });
      delay(1);
      jobs->release();
      job(3);
    });
  };
  EXPECT_EQ(under(resume_rule::first), Lines{"job:1 job:2 job:3"});
  EXPECT_EQ(under(resume_rule::any), (Lines{"job:1 job:2 job:3", "job:1 job:3 job:2", "job:3 job:1 job:2"}));
}

}  // namespace
}  // namespace ada_task_rules
