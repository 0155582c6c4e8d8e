// Sampling switches tasks just after each operation that publishes something.

#include "support.hpp"

namespace {

using namespace support;
namespace egg = eggshell;

/// One of each primitive that can publish.
struct Channels {
  egg::atomic<int> number{0};
  egg::atomic_flag flag;
  int referenced = 0;
  egg::atomic<std::shared_ptr<int>> pointer;
  egg::promise<void> promise;
  egg::future<void> future = promise.get_future();
  egg::binary_semaphore permit{0};
  egg::latch latch{1};
  egg::barrier<> barrier{2};
  egg::stop_source stop;
};

struct Publication {
  const char* name;
  void (*publish)(Channels&);
  bool (*is_seen)(Channels&);
};

bool number_is_set(Channels& all) { return all.number != 0; }
bool future_is_ready(Channels& all) {
  all.future.wait();
  return true;
}

constexpr std::array publications{
    Publication{"store", [](Channels& all) { all.number = 1; }, number_is_set},
    Publication{"update", [](Channels& all) { ++all.number; }, number_is_set},
    Publication{"compare_exchange",
                [](Channels& all) {
                  int expected = 0;
                  all.number.compare_exchange_strong(expected, 1);
                },
                number_is_set},
    Publication{"flag", [](Channels& all) { all.flag.test_and_set(); }, [](Channels& all) { return all.flag.test(); }},
    Publication{"reference", [](Channels& all) { egg::atomic_ref(all.referenced).store(1); },
                [](Channels& all) { return egg::atomic_ref(all.referenced) != 0; }},
    Publication{"shared_ptr", [](Channels& all) { all.pointer = std::make_shared<int>(); },
                [](Channels& all) { return all.pointer.load() != nullptr; }},
    Publication{"set_value", [](Channels& all) { all.promise.set_value(); }, future_is_ready},
    Publication{"set_exception", [](Channels& all) { all.promise.set_exception(std::make_exception_ptr(1)); },
                future_is_ready},
    Publication{"broken_promise", [](Channels& all) { all.promise = {}; }, future_is_ready},
    Publication{"release", [](Channels& all) { all.permit.release(); },
                [](Channels& all) { return all.permit.try_acquire(); }},
    Publication{"count_down", [](Channels& all) { all.latch.count_down(); },
                [](Channels& all) { return all.latch.try_wait(); }},
    Publication{"arrive", [](Channels& all) { std::ignore = all.barrier.arrive(); },
                [](Channels& all) {
                  all.barrier.arrive_and_wait();
                  return true;
                }},
    Publication{"request_stop", [](Channels& all) { all.stop.request_stop(); },
                [](Channels& all) { return all.stop.stop_requested(); }},
};

Program fill_and_publish(const Publication& how, bool fills_first) {
  return [=] {
    Channels all;
    bool filled = false;
    const egg::jthread reader([&] { EGGSHELL_ASSERT(!how.is_seen(all) || filled); });
    filled = fills_first;
    how.publish(all);
    filled = true;
  };
}

void expect_nothing_found(const Program& program) {
  const result outcome = egg::check(program, {.runs = 500});
  EXPECT_EQ(outcome.status, status::passed) << report(outcome);
}

TEST(Publishing, FindsDataThatIsFilledInAfterwards) {
  for (const Publication& how : publications) {
    SCOPED_TRACE(how.name);
    expect_found(property::assertion, fill_and_publish(how, false));
    expect_nothing_found(fill_and_publish(how, true));
  }
}

TEST(Publishing, FindsDataThatIsFilledInAfterCallOnce) {
  expect_found(property::assertion, [] {
    egg::once_flag once;
    bool filled = false;
    const auto use = [&] {
      bool is_first = false;
      egg::call_once(once, [&] { is_first = true; });
      if (is_first) filled = true;
      EGGSHELL_ASSERT(filled);
    };
    const egg::jthread other(use);
    use();
  });
}

TEST(Publishing, LetsTheReaderDestroyThePrimitive) {
  for (const Publication& how : publications) {
    SCOPED_TRACE(how.name);
    // An assignment goes on using the promise after the old state has been abandoned.
    if (how.name == std::string_view("broken_promise")) continue;
    expect_nothing_found([&] {
      auto all = std::make_unique<Channels>();
      const egg::jthread writer([&how, target = all.get()] { how.publish(*target); });
      if (how.is_seen(*all)) all.reset();
    });
  }
}

}  // namespace
