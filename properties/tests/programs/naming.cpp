// Failures whose reports must name objects and threads as this file does. Each case ends in a deadlock or an assertion.

#include <pthread.h>
#include <sys/prctl.h>

#include <array>
#include <atomic>
#include <cassert>
#include <cstdlib>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "cases.hpp"

namespace {

struct Account {
  long balance = 0;
  std::mutex mutex;
};
struct Branch : Account {
  std::array<Account, 3> accounts;
};

Branch branch;
std::mutex grid[2][3];  // NOLINT(modernize-avoid-c-arrays): the report must cope with one.

void lock_twice(std::mutex& mutex) {
  std::thread([] {}).join();
  mutex.lock();
  mutex.lock();
}

void member_of_static() { lock_twice(branch.accounts[2].mutex); }
void member_of_base() { lock_twice(branch.mutex); }
void two_dimensions() { lock_twice(grid[1][2]); }

void local_of_another_thread() {
  Account savings;
  std::thread([&] { lock_twice(savings.mutex); }).join();
}

void element_of_vector() {
  std::vector<Account> ledger(4);
  lock_twice(ledger[3].mutex);
}

void heap_object() {
  const auto account = std::make_shared<Account>();
  lock_twice(account->mutex);
}

[[gnu::noinline]] void use_first() {
  std::mutex first;
  const std::scoped_lock held(first);
}
[[gnu::noinline]] void use_second() {
  std::mutex second;
  lock_twice(second);
}
void reused_stack() {
  use_first();
  use_second();
}

void take(int row) { grid[row][0].lock(); }
struct Clerk {
  void serve() { grid[row][1].lock(); }
  int row = 0;
};

void leaked_lock() {
  std::thread(take, 0).join();
  std::thread(take, 1).join();
  take(1);
}

void kinds_of_thread() {
  Clerk clerk;
  std::thread(&Clerk::serve, &clerk).join();
  std::async(std::launch::async, take, 0).get();
  std::thread auditor([] { take(1); });
  auditor.join();
  std::vector<std::thread> pool;
  pool.emplace_back([] {}).join();
  take(0);
}

void given_names() {
  std::thread([] {
    take(0);
    pthread_setname_np(pthread_self(), "teller");
  }).join();
  std::thread([] { prctl(PR_SET_NAME, "courier"); }).join();
  take(0);
}

struct Node {
  Node* next = nullptr;
};
std::atomic<Node*> top;
std::array<Node, 2> spares;

void reused_address() {
  // A plain build's atomics are steps only while there is another thread.
  take(0);
  std::thread(take, 0).detach();
  top.exchange(&spares[1]);
  auto* node = new Node;
  top.exchange(node);
  delete node;
  node = new Node;
  top.exchange(node);
  assert(top.exchange(nullptr) == nullptr);
}

}  // namespace

int main(int count, char** words) {
  return run_case(count, words,
                  {{"member_of_static", member_of_static},
                   {"member_of_base", member_of_base},
                   {"two_dimensions", two_dimensions},
                   {"local_of_another_thread", local_of_another_thread},
                   {"element_of_vector", element_of_vector},
                   {"heap_object", heap_object},
                   {"reused_stack", reused_stack},
                   {"leaked_lock", leaked_lock},
                   {"kinds_of_thread", kinds_of_thread},
                   {"given_names", given_names},
                   {"reused_address", reused_address}});
}
