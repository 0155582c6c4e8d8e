// Each primitive of the standard library, with a planted bug and its repair. ci/test-libc++ builds this with clang and
// libc++. Usage: primitives CASE bug|repaired

#include <array>
#include <atomic>
#include <barrier>
#include <cassert>
#include <condition_variable>
#include <future>
#include <latch>
#include <map>
#include <memory>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <utility>

namespace {

bool has_bug = false;

template <class First, class Second>
void together(const First& first, const Second& second) {
  std::thread one(first);
  std::thread other(second);
  one.join();
  other.join();
}

/// Other threads may run here.
void let_others_run() {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
}

template <class Mutex>
void cross_locks() {
  Mutex left;
  Mutex right;
  const auto lock_both = [](Mutex& first, Mutex& second) {
    const std::unique_lock outer(first);
    const std::unique_lock inner(second);
  };
  together([&] { lock_both(left, right); }, [&] { has_bug ? lock_both(right, left) : lock_both(left, right); });
}

void lose_notification() {
  std::mutex mutex;
  std::condition_variable changed;
  bool is_ready = false;
  together(
      [&] {
        std::unique_lock lock(mutex);
        changed.wait(
            lock, [&, is_first = true]() mutable { return !(has_bug && std::exchange(is_first, false)) && is_ready; });
      },
      [&] {
        const std::scoped_lock lock(mutex);
        is_ready = true;
        changed.notify_one();
      });
}

/// One thread stores a value and signals, and another waits and then reads it. The bug signals too early.
template <class Signal, class Wait>
void hand_over(const Signal& signal, const Wait& wait) {
  std::atomic<int> value = 0;
  together(
      [&] {
        if (has_bug) signal();
        let_others_run();
        value = 1;
        if (!has_bug) signal();
      },
      [&] {
        wait();
        assert(value == 1);
      });
}

void use_future() {
  std::promise<void> promise;
  const std::future<void> future = promise.get_future();
  hand_over([&] { promise.set_value(); }, [&] { future.wait(); });
}

template <class Value>
void use_atomic_wait() {
  std::atomic<Value> flag = 0;
  hand_over(
      [&] {
        flag = 1;
        flag.notify_one();
      },
      [&] { flag.wait(0); });
}

void use_semaphore() {
  std::counting_semaphore<> semaphore(0);
  hand_over([&] { semaphore.release(); }, [&] { semaphore.acquire(); });
}

void use_latch() {
  std::latch latch(1);
  hand_over([&] { latch.count_down(); }, [&] { latch.wait(); });
}

void use_barrier() {
  std::barrier barrier(2);
  hand_over([&] { barrier.arrive_and_wait(); }, [&] { barrier.arrive_and_wait(); });
}

/// Two threads call `initialise_once`, which must call its argument once. The bug uses a flag in its place.
template <class Once>
void initialise_twice(const Once& initialise_once) {
  std::atomic<int> calls = 0;
  const auto initialise = [&] {
    let_others_run();
    return ++calls;
  };
  const auto use = [&] {
    if (!has_bug) initialise_once(initialise);
    if (has_bug && calls == 0) initialise();
    assert(calls == 1);
  };
  together(use, use);
}

void use_call_once() {
  std::once_flag flag;
  initialise_twice([&](const auto& initialise) { std::call_once(flag, initialise); });
}

void use_static_guard() {
  initialise_twice([](const auto& initialise) { [[maybe_unused]] static const int once = initialise(); });
}

void use_thread_local() {
  static std::atomic<int> destroyed = 0;
  struct Slot {
    ~Slot() { ++destroyed; }
    std::atomic<int> owner = 0;
  };
  Slot shared;
  const auto use = [&](int id) {
    thread_local Slot own;
    Slot& slot = has_bug ? shared : own;
    slot.owner = id;
    let_others_run();
    assert(slot.owner == id);
  };
  together([&] { use(1); }, [&] { use(2); });
  assert(destroyed == 2);
}

/// Whichever thread is last destroys the object, and frees its control block.
void use_weak_pointer() {
  auto owner = std::make_shared<int>(1);
  std::weak_ptr<int> observer = owner;
  together([&] { owner.reset(); },
           [&] {
             const bool was_alive = !observer.expired();
             let_others_run();
             const std::shared_ptr<int> held = observer.lock();
             observer.reset();
             if (has_bug ? was_alive : held != nullptr) assert(held != nullptr && *held == 1);
           });
}

/// Each thread switches inside a handler, where it must keep its own exception.
void use_exceptions() {
  std::atomic<int> last = 0;
  const auto rethrow = [&](int id) {
    try {
      throw std::runtime_error(std::to_string(id));
    } catch (...) {
      last = id;
      let_others_run();
      if (has_bug) throw std::runtime_error(std::to_string(last));
      throw;
    }
  };
  std::array futures{std::async(std::launch::async, rethrow, 0), std::async(std::launch::async, rethrow, 1)};
  int caught = 0;
  for (std::future<void>& future : futures) {
    try {
      future.get();
    } catch (const std::runtime_error& error) {
      assert(error.what() == std::to_string(caught));
      ++caught;
    }
  }
  assert(caught == 2);
}

}  // namespace

int main(int count, char** arguments) {
  const std::map<std::string_view, void (*)()> cases{{"mutex", cross_locks<std::mutex>},
                                                     {"shared_mutex", cross_locks<std::shared_mutex>},
                                                     {"condition_variable", lose_notification},
                                                     {"future", use_future},
                                                     {"atomic_wait", use_atomic_wait<int>},
                                                     {"wide_atomic_wait", use_atomic_wait<long>},
                                                     {"semaphore", use_semaphore},
                                                     {"latch", use_latch},
                                                     {"barrier", use_barrier},
                                                     {"call_once", use_call_once},
                                                     {"static_guard", use_static_guard},
                                                     {"thread_local", use_thread_local},
                                                     {"weak_ptr", use_weak_pointer},
                                                     {"exceptions", use_exceptions}};
  if (count != 3) return 2;
  has_bug = std::string_view(arguments[2]) == "bug";
  cases.at(arguments[1])();
}
