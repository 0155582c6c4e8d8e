// A report names a cause where there is one, and not where the failure only looks like it.

#include <csignal>

#include "support.hpp"

namespace causes {
namespace {

using namespace support;
using namespace std::chrono_literals;
using testing::AllOf;
using testing::Each;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// All that the report says of why the failure happened.
std::string explanation_of(const eggshell::failure& failed) {
  std::string text = testing::PrintToString(failed.causes);
  for (const eggshell::trace_step& step : failed.steps) text += step.remark;
  for (const eggshell::trace_step& step : failed.waiting) text += testing::PrintToString(step.notes);
  return text;
}

struct Gate {
  void pass() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return is_open; });
  }
  void open() {
    const std::lock_guard lock(mutex);
    is_open = true;
  }

  eggshell::mutex mutex;
  eggshell::condition_variable changed;
  bool is_open = false;
};

TEST(Causes, NoNotificationIsTooEarlyForAConditionThatStaysFalse) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    Gate gate;
    const eggshell::task one("one", [&] { gate.pass(); });
    const eggshell::task other("other", [&] { gate.pass(); });
    gate.changed.notify_one();
  });
  EXPECT_THAT(failed.causes, IsEmpty());
  EXPECT_THAT(explanation_of(failed), AllOf(Not(HasSubstr("too early")), HasSubstr("did not make the program pass")));
}

TEST(Causes, AMissingNotificationIsNotBlamedOnAnEarlierOne) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    Gate gate;
    gate.changed.notify_one();
    const eggshell::task waiter("waiter", [&] { gate.pass(); });
    gate.open();
  });
  EXPECT_THAT(explanation_of(failed),
              AllOf(HasSubstr("nothing wakes it afterwards"), Not(HasSubstr("mutex")), Not(HasSubstr("too early"))));
}

TEST(Causes, NotifyAllIsAdvisedWhereItHelps) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    Gate gate;
    const eggshell::task one("one", [&] { gate.pass(); });
    const eggshell::task other("other", [&] { gate.pass(); });
    gate.open();
    gate.changed.notify_one();
  });
  EXPECT_THAT(explanation_of(failed), HasSubstr("Use notify_all"));
}

TEST(Causes, AnIdleWorkerOfAPoolIsNotBlamedForALostWakeUpElsewhere) {
  const auto program = [] {
    Gate pool;
    Gate done;
    eggshell::atomic<bool> is_done;
    bool has_job = false;
    const auto work = [&] {
      std::unique_lock lock(pool.mutex);
      pool.changed.wait(lock, [&] { return has_job || pool.is_open; });
      if (!std::exchange(has_job, false)) return;
      lock.unlock();
      is_done = true;
      done.changed.notify_one();
    };
    const eggshell::task one("one", work);
    const eggshell::task other("other", work);
    eggshell::this_thread::sleep_for(1h);
    {
      const std::lock_guard lock(pool.mutex);
      has_job = true;
    }
    pool.changed.notify_one();
    {
      std::unique_lock lock(done.mutex);
      done.changed.wait(lock, [&] { return is_done.load(); });
    }
    pool.open();
    pool.changed.notify_all();
  };
  EXPECT_THAT(explanation_of(expect_found(property::deadlock, program, {.spurious = 0})),
              AllOf(HasSubstr("too early for main"), Not(HasSubstr("notify_all"))));
}

TEST(Causes, AnAtomicWhoseValueWentBackGetsNoAdviceOnMutexes) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    eggshell::atomic<int> flag{0, "flag"};
    const eggshell::task waiter("waiter", [&] { flag.wait(0); });
    flag = 1;
    flag = 0;
    flag.notify_all();
  });
  EXPECT_THAT(failed.causes, IsEmpty());
  EXPECT_THAT(explanation_of(failed), AllOf(Not(HasSubstr("nothing has notified")), Not(HasSubstr("too early"))));
}

TEST(Causes, ABystanderIsNoWayOut) {
  const eggshell::failure failed = expect_found(property::deadlock, [] {
    eggshell::mutex north("north");
    eggshell::mutex south("south");
    const auto take = [](eggshell::mutex& first, eggshell::mutex& second) {
      const std::lock_guard outer(first);
      const std::lock_guard inner(second);
    };
    const eggshell::task idle("idle", [] { step(); });
    const eggshell::task down("down", [&] { take(north, south); });
    take(south, north);
  });
  EXPECT_THAT(failed.critical.value().instead, AllOf(Not(IsEmpty()), Each(Not(HasSubstr("idle")))));
  const std::string text = report(eggshell::replay_result{status::violated, failed});
  EXPECT_LT(text.find("Each waits for the next"), text.find("Left waiting"));
  EXPECT_LT(text.find("Left waiting"), text.find(" locks north"));
}

TEST(Causes, AGateIsNotSaidToPreventACycleThatAlsoOccursWithoutIt) {
  result outcome;
  outcome.lock_cycles = {{{"a", "b"}, {}, "gate"}};
  EXPECT_THAT(report(outcome), HasSubstr("prevents"));
  outcome.lock_cycles.push_back({{"a", "b"}, {}, ""});
  EXPECT_THAT(report(outcome), AllOf(HasSubstr("Warning"), Not(HasSubstr("prevents"))));
}

TEST(Causes, TheAdviceOnLibrariesIsGivenOnce) {
  result outcome;
  outcome.races.resize(2);
  for (eggshell::failure& race : outcome.races) race.causes = {"Set TSAN_OPTIONS=suppressions=FILE."};
  const std::string text = report(outcome);
  EXPECT_THAT(text, HasSubstr("TSAN_OPTIONS"));
  EXPECT_EQ(text.find("TSAN_OPTIONS"), text.rfind("TSAN_OPTIONS"));
}

TEST(Causes, ATimerThatMustFireEarlyIsNamed) {
  const eggshell::failure failed = expect_found(property::assertion, [] {
    eggshell::atomic<bool> is_done;
    const eggshell::task worker("worker", [&] { is_done = true; });
    eggshell::this_thread::sleep_for(10ms);
    EGGSHELL_ASSERT(is_done.load());
  });
  EXPECT_THAT(explanation_of(failed), AllOf(HasSubstr("--timers when-idle"), HasSubstr("timer_rule::when_idle()")));
}

TEST(Causes, ATimerThatDoesNotMatterIsNot) {
  const auto program = [] {
    eggshell::atomic<int> count;
    const auto add = [&] { count = count.load() + 1; };
    const eggshell::task ticker("ticker", [] { eggshell::this_thread::sleep_for(1ms); });
    eggshell::this_thread::sleep_for(10ms);
    eggshell::task other("other", add);
    add();
    other.join();
    EGGSHELL_ASSERT(count.load() == 2);
  };
  for (const std::uint64_t shrink_runs : {0U, 500U})
    EXPECT_THAT(expect_found(property::assertion, program, {.shrink_runs = shrink_runs}).causes, IsEmpty());
}

TEST(Causes, AReplayThatIsKilledConfirmsNoCrash) {
  const Shared<int> runs;
  const auto program = [&] {
    if (++*runs == 1) _exit(0);
    std::ignore = std::raise(SIGKILL);
  };
  const result outcome = eggshell::check(program, {.search = search::dfs, .shrink_runs = 0});
  EXPECT_EQ(outcome.status, status::no_verdict) << report(outcome);
}

}  // namespace
}  // namespace causes

namespace unselected {

using namespace support;
using testing::HasSubstr;
using testing::Not;

TEST(Causes, ADeadlockThatIsNotSelectedIsNeverDenied) {
  const options settings{.runs = 200, .properties = {property::assertion}};
  const std::string crossed = report(eggshell::check(two_locks(true), settings));
  EXPECT_THAT(crossed, HasSubstr("some runs ended in a deadlock"));
  EXPECT_THAT(crossed, Not(HasSubstr("met no")));
  EXPECT_THAT(report(eggshell::check(two_locks(false), settings)), Not(HasSubstr("deadlock")));
}

TEST(Causes, RacesAreNotJudgedInCodeThatWasNotRebuilt) {
  const result outcome = eggshell::check(two_locks(false), {.properties = {property::race}});
  EXPECT_EQ(outcome[property::race].verdict, verdict::skipped);
  EXPECT_EQ(outcome.status, status::no_verdict);
}

TEST(Causes, ASpuriousWakeUpIsNamedOnlyWhereThereIsOne) {
  const auto causes_of = [](bool waits) {
    const Program program = [=] {
      eggshell::mutex mutex;
      eggshell::condition_variable changed;
      std::unique_lock lock(mutex);
      // NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions): that is the planted fault.
      EGGSHELL_ASSERT(waits && changed.wait_for(lock, std::chrono::hours(1)) == std::cv_status::timeout);
    };
    return testing::PrintToString(expect_found(property::assertion, program).causes);
  };
  EXPECT_THAT(causes_of(true), HasSubstr("returns with no notification"));
  EXPECT_THAT(causes_of(false), Not(HasSubstr("notification")));
}

}  // namespace unselected
