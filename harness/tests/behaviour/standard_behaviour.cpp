// What the standard promises of each primitive.

#include <set>
#include <sstream>

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using behaviour::run;
namespace s = eggsync;

template <class Error, class Action>
bool throws(const Action& action) {
  try {
    action();
  } catch (const Error&) {
    return true;
  }
  return false;
}

template <class Action>
bool fails_with(std::future_errc code, const Action& action) {
  try {
    action();
  } catch (const s::future_error& error) {
    return error.code() == code;
  }
  return false;
}

template <class Function>
auto in_another_thread(const Function& function) {
  return s::async(s::launch::async, function).get();
}

TEST(Thread, CopiesItsArgumentsAndJoins) {
  run([] {
    int result = 0;
    s::thread worker([](int& out, std::unique_ptr<int> in) { out = *in; }, std::ref(result), std::make_unique<int>(7));
    CHECK(worker.joinable() && worker.get_id() != s::this_thread::get_id());
    s::thread moved = std::move(worker);
    moved.join();
    CHECK(result == 7 && !moved.joinable() && moved.get_id() == s::thread::id());
    CHECK(throws<std::system_error>([&] { moved.join(); }));
    CHECK(throws<std::system_error>([&] { moved.detach(); }));
  });
}

TEST(Thread, KnowsItsIdAndCanBeDetached) {
  run([] {
    s::promise<s::thread::id> seen;
    auto answer = seen.get_future();
    s::thread worker([seen = std::move(seen)]() mutable { seen.set_value_at_thread_exit(s::this_thread::get_id()); });
    const s::thread::id id = worker.get_id();
    worker.detach();
    CHECK(answer.get() == id && std::hash<s::thread::id>()(id) == std::hash<s::thread::id>()(id));
    CHECK(!(std::ostringstream() << id).str().empty());
  });
}

TEST(Thread, HasItsOwnLocals) {
  run([] {
    static EGGSYNC_THREAD_LOCAL(int) depth;
    *depth = 5;
    CHECK(in_another_thread([] { return ++*depth; }) == 1 && *depth == 5);
  });
}

TEST(Jthread, StopsAndJoinsWhenDestroyed) {
  run([] {
    bool ended = false;
    {
      const s::jthread worker([&](const s::stop_token& token) {
        while (!token.stop_requested()) s::this_thread::yield();
        ended = true;
      });
    }
    CHECK(ended);
  });
}

TEST(StopToken, CallsEachCallbackOnce) {
  run([] {
    s::stop_source source;
    s::atomic<int> calls = 0;
    const s::stop_token token = source.get_token();
    {
      const s::stop_callback dropped(token, [&] { calls += 100; });
    }
    s::jthread stopper([&] { source.request_stop(); });
    const s::stop_callback racing(token, [&] { ++calls; });
    stopper.join();
    const s::stop_callback late(token, [&] { ++calls; });
    CHECK(calls == 2 && !source.request_stop() && token.stop_possible());
    CHECK(!s::stop_token().stop_possible() && !s::stop_source(s::nostopstate).stop_possible());
    const s::stop_token orphan = s::stop_source().get_token();
    CHECK(!orphan.stop_possible());
  });
}

template <class Mutex>
class AnyMutex : public testing::Test {};
using Mutexes = testing::Types<s::mutex, s::recursive_timed_mutex, s::shared_mutex>;
TYPED_TEST_SUITE(AnyMutex, Mutexes);

TYPED_TEST(AnyMutex, Excludes) {
  run([] {
    TypeParam mutex;
    s::atomic<int> inside = 0;
    const auto visit = [&] {
      const std::lock_guard lock(mutex);
      CHECK(++inside == 1);
      --inside;
    };
    const s::jthread other(visit);
    visit();
  });
}

TEST(Locks, UniqueLockKnowsWhatItOwns) {
  run([] {
    s::timed_mutex mutex;
    std::unique_lock lock(mutex, std::defer_lock);
    CHECK(!lock && lock.mutex() == &mutex && throws<std::system_error>([&] { lock.unlock(); }));
    lock.lock();
    CHECK(lock.owns_lock() && throws<std::system_error>([&] { lock.lock(); }));
    CHECK(
        in_another_thread([&] { return !std::unique_lock(mutex, std::try_to_lock) && !std::unique_lock(mutex, 1ms); }));
    std::unique_lock<s::timed_mutex> heir;
    heir = std::move(lock);
    const std::lock_guard adopted(*heir.release(), std::adopt_lock);
    CHECK(in_another_thread([&] { return !mutex.try_lock_until(s::chrono::steady_clock::now() + 1ms); }));
  });
}

TEST(Locks, SeveralAtOnceDoNotDeadlock) {
  run([] {
    s::mutex one;
    s::recursive_mutex other;
    const s::jthread backwards([&] { const std::scoped_lock both(other, one); });
    s::lock(one, other);
    const std::scoped_lock both(std::adopt_lock, one, other);
  });
}

TEST(RecursiveMutex, IsFreeAfterAsManyUnlocks) {
  run([] {
    s::recursive_mutex mutex;
    const auto is_free = [&] { return std::unique_lock(mutex, std::try_to_lock).owns_lock(); };
    mutex.lock();
    CHECK(mutex.try_lock());
    mutex.unlock();
    CHECK(!in_another_thread(is_free));
    mutex.unlock();
    CHECK(in_another_thread(is_free));
  });
}

TEST(SharedMutex, AdmitsReadersTogetherAndAWriterAlone) {
  run([] {
    s::shared_timed_mutex mutex;
    {
      const std::shared_lock reading(mutex);
      CHECK(in_another_thread(
          [&] { return !mutex.try_lock_for(1ms) && std::shared_lock(mutex, std::try_to_lock).owns_lock(); }));
    }
    const std::unique_lock writing(mutex);
    CHECK(in_another_thread([&] { return !mutex.try_lock_shared() && !mutex.try_lock_shared_for(1ms); }));
  });
}

TEST(CallOnce, RunsOnceAndAgainAfterAnException) {
  run([] {
    s::once_flag flag;
    s::atomic<int> total = 0;
    CHECK(throws<std::runtime_error>([&] { s::call_once(flag, [] { throw std::runtime_error("no"); }); }));
    const auto use = [&] {
      s::call_once(flag, [&](int more) { total += more; }, 3);
      CHECK(total == 3);
    };
    const s::jthread other(use);
    use();
  });
}

template <class Condition>
class AnyCondition : public testing::Test {};
using Conditions = testing::Types<s::condition_variable, s::condition_variable_any>;
TYPED_TEST_SUITE(AnyCondition, Conditions);

TYPED_TEST(AnyCondition, WakesAllItsWaiters) {
  run([] {
    s::mutex mutex;
    TypeParam changed;
    s::atomic<bool> open = false;
    const auto wait = [&] {
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return open.load(); });
      CHECK(lock.owns_lock());
    };
    const s::jthread one(wait);
    const s::jthread other(wait);
    const std::lock_guard lock(mutex);
    open = true;
    changed.notify_all();
  });
}

TYPED_TEST(AnyCondition, TimesOutNoSoonerThanAsked) {
  run([] {
    s::mutex mutex;
    TypeParam never;
    std::unique_lock lock(mutex);
    const auto start = s::chrono::steady_clock::now();
    CHECK(!never.wait_for(lock, 2ms, [] { return false; }));
    CHECK(s::chrono::steady_clock::now() - start >= 2ms);
    while (never.wait_until(lock, start + 3ms) != s::cv_status::timeout) {
    }
    CHECK(never.wait_until(lock, start, [] { return true; }) && lock.owns_lock());
  });
}

TEST(ConditionAny, AStopRequestEndsAWait) {
  run([] {
    s::shared_mutex mutex;
    s::condition_variable_any never;
    const s::jthread waiter([&](const s::stop_token& token) {
      std::shared_lock lock(mutex);
      CHECK(!never.wait(lock, token, [] { return false; }));
    });
  });
}

TEST(Condition, CanBeNotifiedAtThreadExit) {
  run([] {
    s::mutex mutex;
    s::condition_variable ended;
    s::atomic<bool> finished = false;
    std::unique_lock lock(mutex);
    s::thread worker([&] {
      std::unique_lock own(mutex);
      finished = true;
      s::notify_all_at_thread_exit(ended, std::move(own));
    });
    while (!finished) ended.wait(lock);
    worker.join();
  });
}

TEST(Semaphore, CountsPermits) {
  run([] {
    s::counting_semaphore<4> permits(1);
    s::binary_semaphore taken(0);
    const s::jthread taker([&] {
      for (int each = 0; each < 3; ++each) permits.acquire();
      taken.release();
    });
    permits.release(2);
    taken.acquire();
    CHECK(!permits.try_acquire() && !permits.try_acquire_for(1ms));
    permits.release();
    CHECK(permits.try_acquire_until(s::chrono::system_clock::now() + 1h));
  });
}

TEST(Latch, OpensAtZero) {
  run([] {
    s::latch gate(3);
    int written = 0;
    CHECK(!gate.try_wait());
    const s::jthread writer([&] {
      written = 1;
      gate.count_down(2);
    });
    gate.arrive_and_wait();
    CHECK(written == 1 && gate.try_wait());
  });
}

TEST(Barrier, CompletesEachPhaseOnce) {
  run([] {
    int phases = 0;
    s::barrier meeting(2, [&]() noexcept { ++phases; });
    const s::jthread leaver([&] {
      meeting.arrive_and_wait();
      meeting.arrive_and_drop();
    });
    for (int phase = 1; phase <= 3; ++phase) {
      meeting.wait(meeting.arrive());
      CHECK(phases == phase);
    }
  });
}

TEST(Future, CarriesAValueAReferenceOrAnException) {
  run([] {
    int target = 0;
    s::promise<std::unique_ptr<int>> value;
    s::promise<int&> reference;
    s::promise<void> failure;
    auto value_future = value.get_future();
    auto reference_future = reference.get_future();
    const s::shared_future<void> failure_future = failure.get_future();
    CHECK(value_future.wait_for(0s) == s::future_status::timeout);
    const s::jthread provider([&] {
      value.set_value(std::make_unique<int>(4));
      reference.set_value(target);
      failure.set_exception(std::make_exception_ptr(std::out_of_range("no")));
    });
    CHECK(*value_future.get() == 4 && !value_future.valid() && &reference_future.get() == &target);
    CHECK(throws<std::out_of_range>([&] { failure_future.get(); }) &&
          failure_future.wait_for(1ms) == s::future_status::ready);
  });
}

TEST(Future, ReportsABrokenContract) {
  run([] {
    s::future<int> orphan = s::promise<int>().get_future();
    CHECK(fails_with(std::future_errc::broken_promise, [&] { orphan.get(); }));
    s::promise<int> twice;
    const s::shared_future<int> shared = twice.get_future().share();
    twice.set_value(1);
    CHECK(fails_with(std::future_errc::promise_already_satisfied, [&] { twice.set_value(2); }));
    CHECK(fails_with(std::future_errc::future_already_retrieved, [&] { twice.get_future(); }) && shared.get() == 1);
  });
}

TEST(PackagedTask, RunsElsewhereAndCanBeReset) {
  run([] {
    s::packaged_task add([extra = std::make_unique<int>(1)](int number) { return number + *extra; });
    auto first = add.get_future();
    add(1);
    add.reset();
    auto second = add.get_future();
    const s::jthread runner(std::move(add), 5);
    CHECK(first.get() == 2 && second.get() == 6);
  });
}

TEST(Async, RunsAtOnceOrWhenAsked) {
  run([] {
    s::atomic<int> calls = 0;
    auto lazy = s::async(s::launch::deferred, [&](int more) { return calls += more; }, 1);
    CHECK(lazy.wait_for(1ms) == s::future_status::deferred && calls == 0 && lazy.get() == 1);
    std::ignore = s::async(s::launch::async, [&] { ++calls; });
    CHECK(calls == 2);
    CHECK(throws<std::out_of_range>([] { s::async([] { throw std::out_of_range("no"); }).get(); }));
  });
}

TEST(Atomic, DoesArithmetic) {
  run([] {
    s::atomic<signed char> small(127);
    CHECK(small++ == 127 && small == -128 && --small == 127);
    s::atomic_uint bits{0b1100};
    CHECK(bits.fetch_and(0b0110) == 0b1100 && (bits |= 1) == 0b0101 && (bits ^= 4) == 1 && bits.exchange(9) == 1 &&
          (bits -= 2) == 7);
    s::atomic<double> real(0.5);
    CHECK((real += 1) == 1.5);
    std::array<int, 3> row{};
    s::atomic<int*> cursor(row.data());
    CHECK(cursor.fetch_add(2) == row.data() && --cursor == &row[1] && (cursor = nullptr) == nullptr);
    s::atomic_thread_fence(s::memory_order_seq_cst);
  });
}

TEST(Atomic, SwapsWithoutLosingUpdates) {
  run([] {
    struct Wide {
      long count;
      long twice;
      long thrice;
    };
    s::atomic<Wide> wide(Wide{0, 0, 0});
    const auto add = [&] {
      for (Wide seen = wide.load(); !wide.compare_exchange_weak(seen, {seen.count + 1, seen.twice + 2, 0});) {
      }
    };
    s::jthread other(add);
    add();
    other.join();
    Wide wrong{};
    CHECK(!wide.compare_exchange_strong(wrong, wrong) && wrong.count == 2 && wrong.twice == 4);
  });
}

TEST(Atomic, HandsOverAPointer) {
  run([] {
    s::atomic<int*> slot = nullptr;
    const s::jthread producer([&] {
      slot.store(new int(3), s::memory_order_release);
      slot.notify_one();
    });
    slot.wait(nullptr);
    CHECK(*std::unique_ptr<int>(slot.exchange(nullptr)) == 3);
  });
}

TEST(AtomicFlag, MakesASpinLock) {
  run([] {
    s::atomic_flag busy = ATOMIC_FLAG_INIT;
    s::atomic<int> inside = 0;
    const auto visit = [&] {
      while (busy.test_and_set(s::memory_order_acquire)) busy.wait(true);
      CHECK(++inside == 1 && busy.test());
      --inside;
      busy.clear(s::memory_order_release);
      busy.notify_all();
    };
    const s::jthread other(visit);
    visit();
  });
}

TEST(Clocks, SleepsLastAsLongAsAsked) {
  run([] {
    const auto start = s::chrono::steady_clock::now();
    s::this_thread::sleep_for(s::chrono::milliseconds(1));
    CHECK(s::chrono::steady_clock::now() - start >= 1ms);
    s::this_thread::sleep_until(start + 2ms);
    CHECK(s::chrono::steady_clock::now() - start >= 2ms);
    while (s::chrono::steady_clock::now() - start < 3ms) {
    }
  });
}

}  // namespace
