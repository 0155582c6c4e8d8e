// For the tsan preset. Each primitive is tested both ways: a use that orders nothing, and its repair.

#include <gmock/gmock.h>

#include <eggshell/ada.hpp>
#include <eggshell/gtest.hpp>

namespace {

using namespace eggshell;
using namespace std::chrono_literals;

/// Lets the other tasks go first, and orders nothing.
void later() { this_thread::sleep_for(1h); }

/// One task writes `data` inside `write`, and main later reads it inside `read`. Each gets the access to make.
using Side = std::function<void(const std::function<void()>&)>;
void hand_over(const Side& write, const Side& read) {
  int data = 0;
  const task writer("writer", [&] { write([&] { data = 1; }); });
  later();
  read([&] { EGGSHELL_ASSERT(data == 1); });
}

void before_and_after(const std::function<void()>& signal, const std::function<void()>& await, bool sound) {
  const auto write = [&](const auto& access) {
    if (sound) access();
    signal();
    if (!sound) access();
  };
  hand_over(write, [&](const auto& access) { await(), access(); });
}

template <class Lock, class Mutex>
Side under(Mutex& mutex) {
  return [&mutex](const auto& access) {
    const Lock lock(mutex);
    access();
  };
}

struct Relay {
  host& owner;
  entry<> pass{owner, "pass"};
};

void with_orders(std::memory_order store, std::memory_order load) {
  atomic<int> flag;
  before_and_after([&] { flag.store(1, store); }, [&] { std::ignore = flag.load(load); }, true);
}

using Case = std::pair<const char*, void (*)(bool sound)>;
const std::vector<Case> cases{
    {"mutex",
     [](bool sound) {
       mutex one;
       mutex other;
       hand_over(under<std::lock_guard<mutex>>(one), under<std::lock_guard<mutex>>(sound ? one : other));
     }},
    {"recursive_timed_mutex",
     [](bool sound) {
       recursive_timed_mutex one;
       before_and_after([&] { std::ignore = std::unique_lock(one, 1h); },
                        [&] { std::ignore = std::unique_lock(one, std::try_to_lock); }, sound);
     }},
    {"shared_mutex",
     [](bool sound) {
       shared_mutex one;
       const Side reading = under<std::shared_lock<shared_mutex>>(one);
       hand_over(sound ? under<std::lock_guard<shared_mutex>>(one) : reading, reading);
     }},
    {"condition",
     [](bool sound) {
       mutex guard;
       condition_variable changed;
       int data = 0;
       std::unique_lock lock(guard);
       const jthread writer([&] {
         std::unique_lock own(guard);
         if (!sound) own.unlock();
         data = 1;
         changed.notify_one();
       });
       changed.wait_for(lock, 1h, [&] { return data == 1; });
     }},
    {"once",
     [](bool sound) {
       once_flag flag;
       const auto once = [&] { call_once(flag, [] {}); };
       sound ? hand_over([&](const auto& access) { call_once(flag, access); },
                         [&](const auto& access) { once(), access(); })
             : before_and_after(once, once, false);
     }},
    {"semaphore",
     [](bool sound) {
       binary_semaphore permit(0);
       before_and_after([&] { permit.release(); }, [&] { permit.acquire(); }, sound);
     }},
    {"latch",
     [](bool sound) {
       latch gate(1);
       before_and_after([&] { gate.count_down(); }, [&] { gate.wait(); }, sound);
     }},
    {"barrier",
     [](bool sound) {
       barrier<> meeting(2);
       before_and_after([&] { std::ignore = meeting.arrive(); }, [&] { meeting.arrive_and_wait(); }, sound);
     }},
    {"future",
     [](bool sound) {
       promise<void> done;
       auto answer = done.get_future();
       before_and_after([&] { done.set_value(); }, [&] { answer.wait(); }, sound);
     }},
    {"stop_token",
     [](bool sound) {
       const stop_source source;
       before_and_after([&] { source.request_stop(); }, [&] { std::ignore = source.stop_requested(); }, sound);
     }},
    {"protected_object",
     [](bool sound) {
       protected_object<Relay> relay;
       before_and_after([&] { relay->pass(); }, [&] { relay->pass(); }, sound);
     }},
    {"server",
     [](bool sound) {
       server<Relay> relay;
       before_and_after([&] { relay->pass(); }, [&] { relay->pass(); }, sound);
     }},
    {"relaxed_store",
     [](bool sound) { with_orders(sound ? memory_order_release : memory_order_relaxed, memory_order_acquire); }},
    {"relaxed_load",
     [](bool sound) { with_orders(memory_order_seq_cst, sound ? memory_order_seq_cst : memory_order_relaxed); }},
    {"update",
     [](bool sound) {
       atomic<int> count;
       const auto add = [&] { count.fetch_add(1, sound ? memory_order_acq_rel : memory_order_acquire); };
       before_and_after(add, add, true);
     }},
    {"fence",
     [](bool sound) {
       atomic<int> flag;
       before_and_after(
           [&] { eggshell::atomic_thread_fence(memory_order_release), flag.store(1, memory_order_relaxed); },
           [&] {
             std::ignore = flag.load(memory_order_relaxed),
             eggshell::atomic_thread_fence(sound ? memory_order_acquire : memory_order_relaxed);
           },
           true);
     }},
    {"join",
     [](bool sound) {
       int data = 0;
       jthread writer([&] { data = 1; });
       sound ? writer.join() : later();
       data = 2;
     }},
    {"async",
     [](bool sound) {
       int data = 0;
       auto writer = async([&] { data = 1; });
       sound ? writer.wait() : later();
       data = 2;
     }},
    {"one_task_after_another",
     [](bool sound) {
       int data = 0;
       jthread first([&] { data = 1; });
       sound ? first.join() : later();
       const jthread second([&] { data = 2; });
     }},
};

class Race : public testing::TestWithParam<Case> {};
INSTANTIATE_TEST_SUITE_P(Each, Race, testing::ValuesIn(cases), [](const auto& each) { return each.param.first; });

TEST_P(Race, IsReportedWithBothAccessesAndAToken) {
  const result outcome = check([] { GetParam().second(false); }, {.runs = 200, .shrink_runs = 200});
  ASSERT_EQ(outcome.status, status::violated) << report(outcome);
  EXPECT_EQ(outcome.first_failure()->kind, property::race) << report(outcome);
  EXPECT_THAT(outcome.first_failure()->summary,
              testing::ContainsRegex("at race_test.cpp:[0-9]+ what another task [a-z]+ at race_test.cpp:[0-9]+"));
  EXPECT_THAT(outcome.first_failure()->token, testing::StartsWith("egg1:"));
}

TEST_P(Race, IsGoneInItsRepair) {
  const result outcome = check([] { GetParam().second(true); }, {.runs = 200});
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
  EXPECT_THAT(outcome.assumes, testing::Not(testing::Contains("no data races")));
}

EGGSHELL_TEST(NoRace, InACrash, .expect = property::crash) { std::abort(); }

EGGSHELL_TEST(NoRace, InErrnoOrInPassingExpectations, .runs = 100) {
  const auto body = [] {
    errno = 3;
    this_thread::yield();
    EXPECT_EQ(errno, 3);
  };
  const jthread other(body);
  body();
}

}  // namespace
