// Faults that lie between two atomic or plain accesses, and so show only after a rebuild.

#include <atomic>
#include <cassert>
#include <mutex>
#include <thread>
#include <vector>

#include "cases.hpp"

std::atomic<int> seats = 1;
std::mutex ledger;
int balance = 10;
int withdrawals = 0;

template <class Work>
void twice(const Work& work) {
  const std::jthread first(work);
  const std::jthread second(work);
}

void atomic_check() {
  twice([] {
    if (int one = 1; repaired) {
      seats.compare_exchange_strong(one, 0);
    } else if (seats > 0) {
      --seats;
    }
  });
  assert(seats == 0);
}

void plain_check() {
  twice([] {
    std::unique_lock lock(ledger, std::defer_lock);
    if (repaired) lock.lock();
    if (balance < 10) return;
    if (!repaired) lock.lock();
    balance -= 10;
    ++withdrawals;
  });
  assert(withdrawals == 1);
}

void spin_lock() {
  std::atomic<bool> taken = false;
  twice([&] {
    while (repaired ? taken.exchange(true) : taken.load()) continue;
    taken = true;
    ++withdrawals;
    taken = false;
  });
  assert(withdrawals == 2);
}

void early_publication() {
  std::atomic<bool> ready = false;
  const std::jthread writer([&] {
    if (!repaired) ready = true;
    balance = 20;
    ready = true;
    ready.notify_one();
  });
  ready.wait(false);
  assert(balance == 20);
}

/// It has no fault. Its private work must not become scheduling points.
void private_work() {
  twice([] {
    std::vector<int> mine(1000);
    for (int next = 0; int& each : mine) each = next++;
    const std::lock_guard lock(ledger);
    balance += mine.back();
  });
}

int main(int count, char** words) {
  return run_case(count, words,
                  {{"atomic_check", atomic_check},
                   {"plain_check", plain_check},
                   {"spin_lock", spin_lock},
                   {"early_publication", early_publication},
                   {"private_work", private_work}});
}
