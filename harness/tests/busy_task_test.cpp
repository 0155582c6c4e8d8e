// Long timers and stuck tasks beside a task that is always busy.

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using namespace support;
using eggshell::forever;
using eggshell::task;
using testing::Contains;
using testing::HasSubstr;

const options graph_only{.search = search::graph};

Program with_ticker(const Program& body) {
  return [=] {
    eggshell::atomic<bool> tick{false};
    const task ticker("ticker", [&] { forever([&] { tick = !tick.load(); }); });
    body();
  };
}

Program after_sleeps(int sleeps, bool is_faulty) {
  return with_ticker([=] {
    for (int done = 0; done < sleeps; ++done) eggshell::this_thread::sleep_for(1s);
    EGGSHELL_ASSERT(!is_faulty);
  });
}

TEST(LongTimer, EndsBesideABusyTask) {
  expect_found(property::assertion, after_sleeps(1, true), graph_only);
  expect_found(property::assertion, after_sleeps(5, true));
  expect_found(property::assertion, after_sleeps(1, true), {.search = search::pos});
  EXPECT_THAT(expect_holds(after_sleeps(5, false)).assumes, Contains(HasSubstr("could stay busy for ever")));
}

TEST(LongTimer, WaitsForATaskThatGetsOn) {
  expect_holds(with_ticker([] {
    eggshell::atomic<int> done{0};
    const task worker("worker", [&] {
      for (int part = 0; part < 20; ++part) ++done;
    });
    eggshell::this_thread::sleep_for(1s);
    EGGSHELL_ASSERT(done.load() == 20);
  }));
}

TEST(LongTimer, EndsAWaitThatIsWokenAgainAndAgain) {
  const auto waiting = [](bool has_limit) {
    return [=] {
      eggshell::mutex guard;
      eggshell::condition_variable changed;
      const task notifier("notifier", [&] { forever([&] { changed.notify_all(); }); });
      eggshell::request answer("answer");
      std::unique_lock held(guard);
      answer.make([&] { changed.wait_for(held, has_limit ? 2h : std::chrono::hours::max(), [] { return false; }); });
    };
  };
  expect_holds(waiting(true));
  expect_found(property::starvation, waiting(false));
}

Program watchdog(bool server_answers) {
  return [=] {
    eggshell::atomic<int> stage{0};
    eggshell::binary_semaphore answered(0);
    const task server("server", [&] {
      forever([&] {
        const int present = stage.load();
        if (present != 0) stage = (present + 1) % 4;
        if (present == 3 && server_answers) answered.release();
      });
    });
    forever([&] {
      stage = 1;
      EGGSHELL_ASSERT(answered.try_acquire_for(30s));
    });
  };
}

TEST(LongTimer, OfAWatchdogFiresOnlyIfTheAnswerNeverComes) {
  expect_holds(watchdog(true), {});
  expect_found(property::assertion, watchdog(false));
}

TEST(LongTimer, ThatIsAlwaysBehindAnotherGetsNoProof) {
  const result outcome = eggshell::check([] {
    eggshell::counting_semaphore<> ping(1);
    eggshell::counting_semaphore<> pong(0);
    eggshell::timed_mutex guard;
    const task busy("busy", [&] {
      forever([&] {
        if (guard.try_lock_for(2s)) guard.unlock();
      });
    });
    const task other("other", [&] { forever([&] { std::ignore = pong.try_acquire_for(3s); }); });
    eggshell::this_thread::sleep_for(60s);
    EGGSHELL_ASSERT(!ping.try_acquire());
  });
  EXPECT_FALSE(outcome.status == status::passed && outcome.complete) << report(outcome);
}

void expect_stuck(const Program& body, const std::string& words) {
  const result outcome = eggshell::check(with_ticker(body));
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  EXPECT_FALSE(outcome.complete);
  EXPECT_EQ(outcome[property::deadlock].verdict, verdict::not_found);
  EXPECT_EQ(outcome[property::assertion].verdict, verdict::holds);
  EXPECT_THAT(outcome.notes, Contains(HasSubstr(words)));
}

Program waking_up(bool takes_lock) {
  return [=] {
    eggshell::mutex guard;
    eggshell::condition_variable changed("changed");
    eggshell::atomic<bool> is_ready{false};
    const task setter("setter", [&] {
      is_ready = true;
      if (takes_lock) std::ignore = std::lock_guard(guard);
      changed.notify_one();
    });
    std::unique_lock held(guard);
    changed.wait(held, [&] { return is_ready.load(); });
  };
}

TEST(StuckTask, IsNamedAndDeadlockGetsNoProof) {
  expect_stuck(waking_up(false), "main waits on changed (");
  expect_holds(with_ticker(waking_up(true)));
}

TEST(StuckTask, MaySpin) {
  expect_stuck(
      [] {
        const eggshell::atomic<bool> is_set{false};
        while (!is_set.load()) eggshell::this_thread::yield();
      },
      "main spins");
}

TEST(StuckTask, InsideARequestIsLeftToStarvation) {
  const Program program = with_ticker([] {
    eggshell::binary_semaphore permit(0);
    eggshell::request("entry").make([&] { permit.acquire(); });
  });
  expect_found(property::starvation, program);
  expect_holds(program, {.properties = {property::deadlock}});
}

TEST(StuckTask, MayBeAllowedToWait) {
  const auto idle = [] {
    eggshell::binary_semaphore work(0);
    eggshell::may_wait_forever([&] { work.acquire(); });
  };
  expect_holds(with_ticker(idle));
  expect_holds(idle, dpor);
  expect_found(property::deadlock, [&] {
    const task worker("worker", idle);
    eggshell::binary_semaphore(0).acquire();
  });
  expect_found(property::deadlock, with_ticker([] { eggshell::may_wait_forever(two_locks(true)); }));
}

}  // namespace
