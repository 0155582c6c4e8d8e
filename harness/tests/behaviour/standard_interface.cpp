// Less common forms of code that the standard allows, and what it promises of lifetimes and of derived classes.

#include <array>
#include <functional>
#include <memory>

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using behaviour::run;
namespace s = eggsync;

struct Pair {
  int first;
  int second;
};

struct Wide {
  std::array<long, 3> parts;
};

TEST(Atomic, TakesBracedListsAndBitFields) {
  run([] {
    s::atomic<int> number = 4;
    number = {};
    CHECK(number == 0);
    s::atomic<Pair> pair;
    pair = {1, 2};
    CHECK(pair.load().second == 2);
    struct {
      unsigned on : 1;
      int step : 4;
    } bits{1, 3};
    s::atomic_bool flag;
    flag = bits.on;
    number = bits.step;
    number += bits.step;
    CHECK(flag && number == 6);
    static_assert(!std::is_copy_assignable_v<s::atomic<int>> && !std::is_assignable_v<const s::atomic<int>&, int>);
  });
}

TEST(Atomic, MayBeVolatile) {
  run([] {
    volatile s::atomic_short count{0};
    volatile s::atomic_flag flag;
    count = 1;
    ++count;
    count += 2;
    CHECK(count.exchange(0) == 4 && count == 0 && !flag.test_and_set());
  });
}

TEST(Atomic, HasFreeFunctions) {
  run([] {
    s::atomic_uint_fast8_t bits{1};
    s::atomic_store(&bits, 6);
    CHECK(s::atomic_fetch_add(&bits, 1) == 6 && s::atomic_fetch_and_explicit(&bits, 5, s::memory_order_relaxed) == 7);
    std::uint_fast8_t expected = 0;
    CHECK(!s::atomic_compare_exchange_strong(&bits, &expected, 9) && expected == 5);
    CHECK(atomic_exchange(&bits, 2) == 5 && atomic_load(&bits) == 2);
    s::atomic_flag flag;
    const s::jthread other([&] {
      s::atomic_flag_test_and_set(&flag);
      flag.notify_one();
    });
    flag.wait(false);
  });
}

TEST(AtomicRef, SharesOneObjectAndLeavesItsValueThere) {
  run([] {
    int count = 0;
    for (const int start : {5, 20}) {
      count = start;
      {
        const s::jthread other([&] { ++s::atomic_ref(count); });
        s::atomic_ref(count).fetch_add(2);
      }
      CHECK(count == start + 3);
    }
    int* pointer = nullptr;
    s::atomic_ref<int*>{pointer} = &count;
    Wide wide{};
    s::atomic_ref(wide).store({{1, 2, 3}});
    CHECK(pointer == &count && wide.parts[2] == 3);
  });
}

TEST(AtomicRef, WaitsForAnotherReference) {
  run([] {
    int ready = 0;
    const s::jthread other([&] {
      const s::atomic_ref<int> own(ready);
      own = 1;
      own.notify_all();
    });
    s::atomic_ref(ready).wait(0);
  });
}

TEST(AtomicSharedPtr, OwnsItsValueAndComparesOwners) {
  run([] {
    auto first = std::make_shared<int>(1);
    const std::weak_ptr<int> observer = first;
    s::atomic<std::shared_ptr<int>> current(first);
    std::shared_ptr<int> alias(std::make_shared<int>(0), first.get());
    first.reset();
    CHECK(!current.compare_exchange_strong(alias, nullptr) && alias.use_count() == 2);
    const s::atomic<std::weak_ptr<int>> weak(observer);
    CHECK(weak.load().lock() == alias);
    alias.reset();
    const auto increment = [&] {
      std::shared_ptr<int> seen = current.load();
      while (!current.compare_exchange_strong(seen, std::make_shared<int>(*seen + 1))) {
      }
    };
    {
      const s::jthread other(increment);
      increment();
    }
    CHECK(*current.load() == 3 && observer.expired());
    current = std::make_shared<int>(0);
  });
}

struct CountingMutex : s::shared_mutex {
  void lock() {
    s::shared_mutex::lock();
    ++locks;
  }
  bool try_lock() { return s::shared_mutex::try_lock() && ++locks != 0; }
  void lock_shared() {
    s::shared_mutex::lock_shared();
    ++locks;
  }

  int locks = 0;
};

TEST(Locks, CallTheMembersOfADerivedMutex) {
  run([] {
    CountingMutex counting;
    s::mutex plain;
    {
      const std::lock_guard held(counting);
    }
    {
      const std::unique_lock held(counting);
    }
    {
      const std::shared_lock held(counting);
    }
    {
      const std::scoped_lock held(counting);
    }
    {
      const std::scoped_lock held(plain, counting);
    }
    s::lock(counting, plain);
    const std::scoped_lock held(std::adopt_lock, counting, plain);
    CHECK(counting.locks == 6);
  });
}

TEST(Locks, MayNameAnIncompleteType) {
  struct Table {
    void lock() { is_locked = true; }
    void unlock() { is_locked = false; }
    struct Cursor {
      std::unique_lock<Table> held;
    };
    bool is_locked = false;
  } table;
  const Table::Cursor cursor{std::unique_lock(table)};
  EXPECT_TRUE(table.is_locked);
}

TEST(Async, KeepsItsFunctionAsLongAsTheSharedState) {
  run([] {
    auto captured = std::make_shared<int>();
    const std::weak_ptr<int> observer = captured;
    s::future<void> result = s::async(s::launch::async, [kept = std::move(captured)] {});
    result.wait();
    CHECK(!observer.expired());
    result.get();
    CHECK(observer.expired());
  });
}

struct SetsAtExit {
  ~SetsAtExit() {
    if (flag != nullptr) *flag = true;
  }
  s::atomic<bool>* flag = nullptr;
};
EGGSYNC_THREAD_LOCAL(SetsAtExit) at_exit;

TEST(Async, JoinsItsThreadInAWaitThatFindsItReady) {
  run([] {
    s::atomic<bool> ended = false;
    const s::shared_future<void> result = s::async(s::launch::async, [&] { at_exit->flag = &ended; });
    const s::jthread other([&ended, result] { CHECK(result.wait_for(1ms) != s::future_status::ready || ended); });
    result.wait();
    CHECK(ended);
  });
}

TEST(Promise, TakesAnAllocator) {
  run([] {
    s::promise<int> promise(std::allocator_arg, std::allocator<int>());
    promise.set_value(1);
    CHECK(promise.get_future().get() == 1);
    CHECK(s::make_error_code(s::future_errc::no_state).category() == s::future_category());
  });
}

TEST(Clocks, NowCanBeStoredAsAFunction) {
  run([] {
    using Clock = s::chrono::steady_clock;
    static_assert(s::chrono::is_clock_v<Clock>);
    const std::function<Clock::time_point()> by_name = Clock::now;
    const std::function<Clock::time_point()> by_address = &Clock::now;
    Clock::time_point (*const pointer)() = Clock::now;
    const Clock::time_point start = by_name();
    CHECK(start <= by_address() && start <= pointer());
  });
}

TEST(Clocks, ConvertToAndFromDates) {
  run([] {
    using namespace s::chrono;
    const sys_days leap_day = 2024y / February / 29;
    const sys_seconds noon = leap_day + 12h;
    CHECK(year_month_day(floor<days>(noon + days(1))) == 2024y / March / 1 && weekday(leap_day) == Thursday);
    CHECK(year_month_day{floor<days>(system_clock::now())}.ok());
  });
}

s::mutex registry;
s::atomic<int> next_id{0};
s::atomic<Wide> wide_setting;
s::atomic<const int*> last_id;
s::atomic<std::shared_ptr<int>> shared_setting;
s::once_flag set_up;
s::counting_semaphore<4> permits(0);
s::latch started(1);

int take_id() {
  const std::lock_guard held(registry);
  return ++next_id;
}

/// It uses each kind of primitive before `main`, and some after it.
const struct Registration {
  Registration() : id(take_id()) {
    s::call_once(set_up, [] { permits.release(2); });
    permits.acquire();
    started.arrive_and_wait();
    wide_setting = Wide{{1, 2, 3}};
    last_id = &id;
    shared_setting = std::make_shared<int>(7);

    s::promise<int> promise;
    promise.set_value(1);
    s::stop_source stop;
    const s::stop_callback on_stop(stop.get_token(), [&] { ++results; });
    stop.request_stop();
    results += promise.get_future().get() + s::async([] { return 1; }).get();
    s::barrier(1, [&]() noexcept { ++results; }).arrive_and_wait();
    std::unique_lock held(registry);
    if (!s::condition_variable().wait_for(held, 1ms, [] { return false; })) ++s::atomic_ref(results);
  }
  ~Registration() {
    take_id();
    wide_setting = Wide{};
  }

  int id;
  int results = 0;
} registration;

TEST(Statics, WorkBeforeMain) {
  EXPECT_EQ(registration.id, 1);
  EXPECT_EQ(registration.results, 5);
  run([] {
    s::call_once(set_up, [] { CHECK(false); });
    started.wait();
    permits.acquire();
    permits.release();
    const std::lock_guard held(registry);
    CHECK(next_id == 1 && wide_setting.load().parts[2] == 3 && last_id == &registration.id);
    CHECK(*shared_setting.load() == 7);
  });
}

}  // namespace
