// The real standard library, in process, through eggshell::posix.

#include <sys/syscall.h>

#include <condition_variable>
#include <eggshell/gtest.hpp>
#include <future>
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "../support.hpp"

namespace {

using namespace std::chrono_literals;
using support::expect_found;
using support::property;

void take_both(bool crossed) {
  std::mutex first;
  std::mutex second;
  const std::jthread other([&] {
    const std::lock_guard outer(first);
    const std::lock_guard inner(second);
  });
  const std::lock_guard outer(crossed ? second : first);
  const std::lock_guard inner(crossed ? first : second);
}

TEST(Posix, FindsCrossedLocksAndReplaysThem) {
  const eggshell::failure found = expect_found(property::deadlock, [] { take_both(true); });
  EXPECT_THAT(found.waiting.front().file, testing::EndsWith("posix_test.cpp"));
}

TEST(Posix, PassesOrderedLocksButNeverSaysHolds) {
  const eggshell::result outcome = eggshell::check([] { take_both(false); });
  EXPECT_EQ(outcome.status, eggshell::status::passed);
  EXPECT_EQ(outcome[property::deadlock].verdict, eggshell::verdict::not_found);
  EXPECT_THAT(outcome.notes, testing::Contains(testing::HasSubstr("were not visible")));
}

EGGSHELL_TEST(Posix, CatchesAnExpectationInARealThread, .expect = property::assertion) {
  std::mutex mutex;
  int stage = 0;
  const std::jthread reader([&] {
    const std::lock_guard lock(mutex);
    EXPECT_EQ(stage, 1);
  });
  const std::lock_guard lock(mutex);
  stage = 1;
}

void lock_on_the_heap(bool joins_first) {
  auto mutex = std::make_unique<std::mutex>();
  std::jthread other([gone = mutex.get()] {
    std::this_thread::yield();
    const std::lock_guard lock(*gone);
  });
  if (joins_first) other.join();
  mutex.reset();
}

TEST(Posix, FindsALockOfAFreedMutexInEverySearch) {
#ifdef __SANITIZE_ADDRESS__
  // AddressSanitizer reports the use first.
  constexpr property kind = property::crash;
#else
  constexpr property kind = property::misuse;
#endif
  for (const auto which : {eggshell::search::random, eggshell::search::dpor, eggshell::search::graph}) {
    const eggshell::failure found = expect_found(kind, [] { lock_on_the_heap(false); }, {.search = which});
    EXPECT_THAT(found.summary, testing::HasSubstr(kind == property::crash ? "sanitizer" : "free"));
    const auto twice = [] {
      lock_on_the_heap(true);
      lock_on_the_heap(true);
    };
    const eggshell::result outcome = eggshell::check(twice, {.search = which});
    EXPECT_EQ(outcome.status, eggshell::status::passed) << report(outcome);
  }
}

void stop_worker(bool locks) {
  static std::mutex mutex;
  static std::condition_variable changed;
  std::atomic<bool> stopping = false;
  const std::jthread worker([&] {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return stopping.load(); });
  });
  {
    std::unique_lock lock(mutex, std::defer_lock);
    if (locks) lock.lock();
    stopping = true;
  }
  changed.notify_one();
}

EGGSHELL_TEST(Posix, FindsALostWakeUpOnGlobals, .expect = property::deadlock) { stop_worker(false); }
EGGSHELL_TEST(Posix, PassesItsRepair) { stop_worker(true); }

EGGSHELL_TEST(Posix, KeepsVirtualTimeAndFutures) {
  const auto start = std::chrono::steady_clock::now();
  std::promise<int> answer;
  const std::jthread slow([&] {
    std::this_thread::sleep_for(1h);
    answer.set_value(42);
  });
  EXPECT_EQ(answer.get_future().get(), 42);
  EXPECT_GE(std::chrono::steady_clock::now() - start, 1h);
}

struct Farewell {
  ~Farewell() { ++*count; }
  int* count = nullptr;
};

EGGSHELL_TEST(Posix, GivesEachThreadItsOwnLocals) {
  static thread_local int mine = 0;
  int farewells = 0;
  const auto work = [&](int value) {
    thread_local Farewell farewell{&farewells};
    EXPECT_EQ(std::exchange(mine, value), 0);
    errno = value;
    std::this_thread::yield();
    EXPECT_EQ(mine, value);
    EXPECT_EQ(errno, value);
  };
  std::thread first(work, 1);
  std::thread second(work, 2);
  first.join();
  second.join();
  EXPECT_EQ(farewells, 2);
}

EGGSHELL_TEST(Posix, MixesWithOurOwnPrimitives, .expect = property::deadlock) {
  std::mutex theirs;
  eggshell::mutex ours;
  const eggshell::jthread other([&] {
    const std::lock_guard outer(ours);
    const std::lock_guard inner(theirs);
  });
  const std::lock_guard outer(theirs);
  const std::lock_guard inner(ours);
}

TEST(Posix, LeavesThreadsRealOutsideATest) {
  EXPECT_EQ(eggshell::check([] { take_both(false); }, {.runs = 10}).status, eggshell::status::passed);
  // Under control, this spin would never end.
  std::atomic<long> other = 0;
  const std::jthread real([&] { other = syscall(SYS_gettid); });
  while (other == 0) continue;
  EXPECT_NE(other, getpid());
}

TEST(Posix, NamesASpinThatItCannotSee) {
  const auto spin = [] {
    std::atomic<bool> ready = false;
    const std::jthread other([&] {
      std::this_thread::yield();
      ready = true;
    });
    while (!ready) continue;
  };
  support::expect_no_verdict(eggshell::check(spin, {.patience = 300ms}), "eggshell::instrumented");
}

/// glibc's lock prefers readers, so two that overlap keep the writer out unless they queue behind it.
class Board {
 public:
  explicit Board(bool has_queue) : has_queue_(has_queue) {}

  void read() {
    if (has_queue_) const std::lock_guard turn(queue_);
    const std::shared_lock reading(lock_);
  }
  void write() {
    const std::lock_guard turn(queue_);
    const std::lock_guard writing(lock_);
  }

 private:
  bool has_queue_;
  std::mutex queue_;
  std::shared_mutex lock_;
};

support::Program endless_board(bool has_queue) {
  return [has_queue] {
    Board board(has_queue);
    const auto read = [&] {
      for (;;) board.read();
    };
    const std::jthread one(read);
    const std::jthread other(read);
    for (;;) board.write();
  };
}

TEST(Posix, FindsStarvationInANamedFunction) {
  EXPECT_THAT(expect_found(property::strong_starvation, endless_board(false), {.requests = {"Board::write"}}).summary,
              testing::HasSubstr("main never returns from Board::write"));
  const eggshell::result repaired = eggshell::check(endless_board(true), {.runs = 50, .requests = {"Board::write"}});
  EXPECT_EQ(repaired[property::strong_starvation].verdict, eggshell::verdict::not_found) << report(repaired);
  EXPECT_EQ(repaired.status, eggshell::status::passed);
}

TEST(Posix, LooksForStarvationOnlyWhenAsked) {
  EXPECT_EQ(eggshell::check(endless_board(false), {.runs = 50, .endless = true}).status, eggshell::status::passed);
  expect_found(property::strong_starvation, endless_board(false),
               {.endless = true, .starvation_search = {property::strong_starvation}});
}

support::Program real_booth(bool rival_returns) {
  return [=] {
    std::mutex guard;
    std::condition_variable vacated;
    bool is_taken = false;
    const eggshell::watch watched(is_taken);
    const auto visit = [&] {
      std::unique_lock held(guard);
      while (is_taken) vacated.wait(held);
      is_taken = true;
      held.unlock();
      held.lock();
      is_taken = false;
      vacated.notify_all();
    };
    const std::jthread rival([&] {
      eggshell::forever([&] {
        visit();
        return rival_returns;
      });
    });
    eggshell::request call("call");
    eggshell::forever([&] { call.make(visit); });
  };
}

TEST(Posix, GivesRealThreadsAGraph) {
  expect_found(property::starvation, real_booth(true));
  const eggshell::result repaired = eggshell::check(real_booth(false));
  EXPECT_EQ(repaired.status, eggshell::status::passed) << report(repaired);
  EXPECT_EQ(repaired[property::starvation].verdict, eggshell::verdict::not_found) << report(repaired);
}

}  // namespace
