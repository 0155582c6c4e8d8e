// What libstdc++ builds on futexes and on the thread's own storage. It must pass natively and under control.

#include <atomic>
#include <barrier>
#include <cassert>
#include <future>
#include <latch>
#include <semaphore>
#include <stdexcept>
#include <string>
#include <thread>

namespace {

using namespace std::chrono_literals;

void futures() {
  std::promise<int> promise;
  std::future<int> answer = promise.get_future();
  assert(answer.wait_for(1ms) == std::future_status::timeout);
  const std::jthread setter([&] { promise.set_value_at_thread_exit(4); });
  assert(answer.get() == 4);
  try {
    std::async(std::launch::async, [] { throw std::range_error("far"); }).get();
    assert(false);
  } catch (const std::range_error& error) {
    assert(error.what() == std::string("far"));
  }
}

void counters() {
  std::latch started(2);
  int phases = 0;
  std::barrier meeting(2, [&]() noexcept { ++phases; });
  std::binary_semaphore permit(0);
  std::atomic<int> stage = 0;
  assert(!permit.try_acquire_for(1ms));
  const std::jthread other([&] {
    started.arrive_and_wait();
    meeting.arrive_and_wait();
    permit.release();
    stage.wait(0);
  });
  started.arrive_and_wait();
  meeting.arrive_and_wait();
  permit.acquire();
  assert(phases == 1);
  stage = 1;
  stage.notify_one();
}

std::atomic<int> locals_destroyed = 0;

struct Local {
  ~Local() { ++locals_destroyed; }
  int uses = 0;
};

int slow_count() {
  static int calls = 0;
  std::this_thread::yield();
  return ++calls;
}

void statics_and_locals() {
  const auto use = [] {
    static const int first = slow_count();
    thread_local Local local;
    ++local.uses;
    std::this_thread::yield();
    assert(first == 1 && local.uses == 1);
  };
  {
    const std::jthread one(use);
    const std::jthread other(use);
  }
  assert(locals_destroyed == 2);
}

struct YieldsAsItUnwinds {
  ~YieldsAsItUnwinds() {
    std::this_thread::yield();
    assert(std::uncaught_exceptions() == 1);
  }
};

void throw_and_catch(int own) {
  assert(std::uncaught_exceptions() == 0 && std::current_exception() == nullptr);
  try {
    try {
      const YieldsAsItUnwinds local;
      throw own;
    } catch (...) {
      std::this_thread::yield();
      throw;
    }
  } catch (int caught) {
    assert(caught == own);
  }
}

}  // namespace

int main() {
  futures();
  counters();
  statics_and_locals();
  const std::jthread other(throw_and_catch, 1);
  throw_and_catch(2);
}
