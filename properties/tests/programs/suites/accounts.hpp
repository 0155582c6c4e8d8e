#pragma once

// The code that the suites test.

#include <mutex>
#include <thread>

inline void transfer(std::mutex& from, std::mutex& to) {
  const std::lock_guard first(from);
  const std::lock_guard second(to);
}

/// It can deadlock if `crosses` is true.
inline void transfer_twice(bool crosses) {
  std::mutex one;
  std::mutex other;
  std::thread back([&] { crosses ? transfer(other, one) : transfer(one, other); });
  transfer(one, other);
  back.join();
}

/// Returns 2, or 1 if an update is lost.
inline int deposit_twice() {
  std::mutex mutex;
  int balance = 0;
  const auto deposit = [&] {
    std::unique_lock lock(mutex);
    const int seen = balance;
    lock.unlock();
    lock.lock();
    balance = seen + 1;
  };
  std::thread other(deposit);
  deposit();
  other.join();
  return balance;
}
