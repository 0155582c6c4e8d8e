// Lifetime faults in programs that use the C++ library. The cases with no repair are correct.

#include <cassert>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "cases.hpp"

namespace {

struct Signal {
  void raise() {
    std::unique_lock lock(mutex);
    is_raised = true;
    if (!repaired) lock.unlock();
    changed.notify_one();
  }
  void await() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return is_raised; });
  }

  std::mutex mutex;
  std::condition_variable changed;
  bool is_raised = false;
};

void notified_on_the_heap() {
  auto signal = std::make_unique<Signal>();
  const std::jthread other(&Signal::raise, signal.get());
  signal->await();
  signal.reset();
}

void notified_on_the_stack() {
  std::jthread other;
  Signal signal;
  other = std::jthread(&Signal::raise, &signal);
  signal.await();
}

void reuse() {
  for (int round = 0; round < 3; ++round) {
    const auto signal = std::make_unique<Signal>();
    const auto shared = std::make_unique<std::shared_mutex>();
    Signal local;
    const std::jthread other([&] {
      const std::shared_lock lock(*shared);
      signal->raise();
      local.raise();
    });
    signal->await();
    local.await();
  }
}

void static_condition() {
  static std::condition_variable changed;
  std::thread other([] { changed.notify_all(); });
  repaired ? other.join() : other.detach();
}

void static_data() {
  static constinit bool is_open = true;
  static const struct Closer {
    ~Closer() { is_open = false; }
  } closer;
  std::thread other([] { assert(is_open); });
  repaired ? other.join() : other.detach();
}

void bad_status() {
  std::thread([] {}).detach();
  std::exit(4);
}

void nested_read() {
  std::shared_mutex mutex;
  const std::jthread writer([&] { const std::lock_guard lock(mutex); });
  std::shared_lock outer(mutex);
  if (repaired) outer.unlock();
  const std::shared_lock inner(mutex);
}

}  // namespace

int main(int count, char** words) {
  return run_case(count, words,
                  {{"notified_on_the_heap", notified_on_the_heap},
                   {"notified_on_the_stack", notified_on_the_stack},
                   {"reuse", reuse},
                   {"static_condition", static_condition},
                   {"static_data", static_data},
                   {"bad_status", bad_status},
                   {"nested_read", nested_read}});
}
