// What the stand-ins do where the real ones would hang, and where there is no run.

#include <thread>

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using namespace support;
namespace egg = eggshell;
using Steady = egg::chrono::steady_clock;

/// A program for each timed wait. Nothing but the time limit can end any of them.
template <class Limit>
std::vector<Program> lonely_waits(Limit limit) {
  // NOLINTBEGIN(bugprone-macro-parentheses): the arguments are parts of names.
#define TIMED(object, wait, ...)                       \
  [&](auto& target) {                                  \
    if constexpr (requires { typename Limit::clock; }) \
      std::ignore = target.wait##_until(__VA_ARGS__);  \
    else                                               \
      std::ignore = target.wait##_for(__VA_ARGS__);    \
  }(object)
  // NOLINTEND(bugprone-macro-parentheses)
  const auto under_lock = [](auto wait) {
    return [wait] {
      egg::mutex own;
      std::unique_lock held(own);
      wait(held);
    };
  };
  const auto beside_holder = [](auto wait) {
    return [wait] {
      egg::shared_timed_mutex taken;
      const std::lock_guard held(taken);
      egg::thread([&] { wait(taken); }).join();
    };
  };
  const auto never = [] { return false; };
  return {
      under_lock([=](auto& held) {
        egg::condition_variable changed;
        TIMED(changed, wait, held, limit);
      }),
      under_lock([=](auto& held) {
        egg::condition_variable changed;
        TIMED(changed, wait, held, limit, never);
      }),
      under_lock([=](auto& held) {
        egg::condition_variable_any changed;
        TIMED(changed, wait, held, egg::stop_token(), limit, never);
      }),
      beside_holder([=](auto& taken) { TIMED(taken, try_lock, limit); }),
      beside_holder([=](auto& taken) { TIMED(taken, try_lock_shared, limit); }),
      beside_holder([=](auto& taken) { const std::unique_lock held(taken, limit); }),
      beside_holder([=](auto& taken) { const std::shared_lock held(taken, limit); }),
      [=] {
        egg::binary_semaphore permit(0);
        TIMED(permit, try_acquire, limit);
      },
      [=] {
        egg::promise<void> promise;
        const auto result = promise.get_future();
        TIMED(result, wait, limit);
      },
      [=] {
        if constexpr (requires { typename Limit::clock; })
          egg::this_thread::sleep_until(limit);
        else
          egg::this_thread::sleep_for(limit);
      },
  };
#undef TIMED
}

template <class Limit>
void expect_never_comes(Limit limit) {
  for (const Program& wait : lonely_waits(limit)) expect_found(property::deadlock, wait, dpor);
}

TEST(TimeLimit, OfTheLargestDurationNeverComes) {
  expect_never_comes(std::chrono::nanoseconds::max());
  expect_never_comes(std::chrono::hours::max());
  expect_never_comes(std::chrono::duration<int, std::milli>::max());
  expect_never_comes(std::chrono::duration<double>::max());
}

TEST(TimeLimit, OfTheLastTimePointNeverComes) {
  expect_never_comes(Steady::time_point::max());
  expect_never_comes(Steady::time_point::max() - 1s);
  expect_never_comes(egg::chrono::sys_seconds::max());
  expect_never_comes(std::chrono::system_clock::time_point::max());
  expect_never_comes(std::chrono::steady_clock::time_point::max() - 1s);
}

TEST(TimeLimit, ThatIsLongOrPastComes) {
  for (const std::chrono::hours limit : {std::chrono::hours(24 * 3650), std::chrono::hours::min()}) {
    for (const Program& wait : lonely_waits(limit)) expect_holds(wait, dpor);
  }
  for (const Program& wait : lonely_waits(Steady::time_point::min())) expect_holds(wait, dpor);
}

TEST(TimeLimit, DoesNotOverflowInAnOddUnit) {
  expect_holds([] {
    constexpr std::chrono::seconds decade = std::chrono::years(10);
    egg::this_thread::sleep_for(std::chrono::duration<std::int64_t, std::ratio<1, 44'100>>(decade));
    EGGSHELL_ASSERT(egg::chrono::abs(Steady::now().time_since_epoch() - decade) < 1us);
  });
}

Program waits_for_a_captured_promise(bool drops_future) {
  return [=] {
    egg::promise<void> gate;
    const egg::future<void> opened = gate.get_future();
    egg::future<void> result = egg::async(std::launch::async, [kept = std::move(gate)] {});
    if (drops_future) result = {};
    opened.wait();
  };
}

TEST(AsyncCaptures, LiveAsLongAsTheFuture) {
  for (const search how : {search::random, search::dpor, search::graph})
    expect_found(property::deadlock, waits_for_a_captured_promise(false), {.search = how});
  expect_holds(waits_for_a_captured_promise(true));
}

Program counts_through_references(bool is_one_operation) {
  return [=] {
    const auto count = std::make_unique<int>(0);
    const auto increment = [&] {
      const egg::atomic_ref<int> shared(*count);
      is_one_operation ? ++shared : shared = shared + 1;
    };
    {
      const egg::jthread one(increment);
      const egg::jthread other(increment);
    }
    EGGSHELL_ASSERT(*count == 2);
  };
}

TEST(AtomicReference, ShowsALostUpdateToEverySearch) {
  for (const search how : {search::dfs, search::dpor, search::graph}) {
    expect_found(property::assertion, counts_through_references(false), {.search = how});
    expect_holds(counts_through_references(true), {.search = how});
  }
}

TEST(OutsideARun, SetsTheValueThatEveryRunStartsFrom) {
  egg::atomic<int> count{1};
  egg::atomic<std::shared_ptr<int>> pointer;
  count += 2;
  pointer = std::make_shared<int>(5);
  const auto change_both = [&] {
    const egg::jthread other([&] { ++count; });
    EGGSHELL_ASSERT(++count >= 4 && *pointer.exchange(nullptr) == 5);
  };
  expect_holds(change_both, dpor);
  // The replay of this failure runs in this process, and must leave no trace either.
  expect_found(property::assertion, [&] {
    change_both();
    EGGSHELL_ASSERT(count != 5);
  });
  EXPECT_EQ(count, 3);
  EXPECT_EQ(*pointer.load(), 5);
}

TEST(OutsideARun, RefusesWhatOneThreadCannotDo) {
  EXPECT_THROW(egg::thread([] {}), std::logic_error);
  EXPECT_THROW(egg::latch(1).wait(), std::logic_error);
  EXPECT_THROW(egg::this_thread::sleep_for(std::chrono::hours::max()), std::logic_error);
  egg::mutex own;
  EXPECT_THROW(own.unlock(), std::logic_error);
  const std::lock_guard held(own);
  EXPECT_THROW(own.lock(), std::logic_error);
}

TEST(OutsideARun, RefusesAnotherRealThread) {
  egg::mutex own;
  std::thread([&] { EXPECT_THROW(own.lock(), std::logic_error); }).join();
}

}  // namespace
