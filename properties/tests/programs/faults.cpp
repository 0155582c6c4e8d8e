// The classic faults, on the C++ library.

#include <atomic>
#include <barrier>
#include <cassert>
#include <condition_variable>
#include <future>
#include <latch>
#include <memory>
#include <mutex>
#include <semaphore>
#include <stdexcept>
#include <thread>

#include "cases.hpp"

using namespace std::chrono_literals;

std::mutex accounts;
std::mutex ledger;
std::condition_variable changed;
int items = 0;

void crossed() {
  const std::jthread transfer([] {
    const std::lock_guard first(accounts);
    const std::lock_guard second(ledger);
  });
  const std::lock_guard first(repaired ? accounts : ledger);
  const std::lock_guard second(repaired ? ledger : accounts);
}

void stop_flag() {
  std::atomic<bool> stopping = false;
  const std::jthread worker([&] {
    std::unique_lock lock(ledger);
    changed.wait(lock, [&] { return stopping.load(); });
  });
  {
    std::unique_lock lock(ledger, std::defer_lock);
    if (repaired) lock.lock();
    stopping = true;
  }
  changed.notify_all();
}

void move_item(int from, int to) {
  std::unique_lock lock(ledger);
  changed.wait(lock, [&] { return items == from; });
  items = to;
  repaired ? changed.notify_all() : changed.notify_one();
}

void one_condition() {
  const std::jthread first(move_item, 1, 0);
  const std::jthread second(move_item, 1, 0);
  move_item(0, 1);
  move_item(0, 1);
}

void if_for_while() {
  const auto consume = [] {
    std::unique_lock lock(ledger);
    if (items == 0) changed.wait(lock);
    while (repaired && items == 0) changed.wait(lock);
    assert(items > 0);
    --items;
  };
  const std::jthread first(consume);
  const std::jthread second(consume);
  for (int round = 0; round < 2; ++round) {
    const std::lock_guard lock(ledger);
    ++items;
    changed.notify_all();
  }
}

void timed_waiter() {
  int waiting_writers = 0;
  const std::jthread reader([&] {
    std::unique_lock lock(ledger);
    changed.wait(lock, [&] { return waiting_writers == 0; });
  });
  std::unique_lock lock(ledger);
  ++waiting_writers;
  changed.wait_for(lock, 50ms, [] { return items > 0; });
  --waiting_writers;
  if (repaired) changed.notify_all();
}

void future_under_lock() {
  auto total = std::async(std::launch::async, [] {
    const std::lock_guard lock(ledger);
    return items + 1;
  });
  if (repaired) total.wait();
  const std::lock_guard lock(ledger);
  items = total.get();
}

void permits() {
  std::counting_semaphore<> free(2);
  const auto use_two = [&] {
    {
      std::unique_lock lock(ledger, std::defer_lock);
      if (repaired) lock.lock();
      free.acquire();
      std::this_thread::yield();
      free.acquire();
    }
    free.release(2);
  };
  const std::jthread other(use_two);
  use_two();
}

void short_sleep() {
  std::latch loaded(1);
  const std::jthread loader([&] {
    const std::lock_guard lock(ledger);
    items = 1;
    loaded.count_down();
  });
  repaired ? loaded.wait() : std::this_thread::sleep_for(10ms);
  const std::lock_guard lock(ledger);
  if (items == 0) throw std::logic_error("nothing is loaded");
}

void early_leaver() {
  std::barrier<> phase(2);
  const std::jthread worker([&] {
    phase.arrive_and_wait();
    std::unique_lock lock(ledger);
    const bool has_work = items == 0;
    lock.unlock();
    if (has_work || repaired) phase.arrive_and_drop();
  });
  phase.arrive_and_wait();
  {
    const std::lock_guard lock(ledger);
    items = 1;
  }
  phase.arrive_and_wait();
}

std::recursive_mutex registry;

int count_items() {
  const std::lock_guard lock(registry);
  return items;
}

int first_count() {
  static const int count = count_items();
  return count;
}

void static_under_lock() {
  if (repaired) first_count();
  const std::jthread other(first_count);
  const std::lock_guard lock(registry);
  first_count();
}

int main(int count, char** words) {
  return run_case(count, words,
                  {{"crossed", crossed},
                   {"stop_flag", stop_flag},
                   {"one_condition", one_condition},
                   {"if_for_while", if_for_while},
                   {"timed_waiter", timed_waiter},
                   {"future_under_lock", future_under_lock},
                   {"permits", permits},
                   {"short_sleep", short_sleep},
                   {"early_leaver", early_leaver},
                   {"static_under_lock", static_under_lock}});
}
