// Programs that never end, or seem not to, for the edges of what `eggshell run` says about them.

#include <unistd.h>

#include <cassert>
#include <condition_variable>
#include <mutex>
#include <random>
#include <stdexcept>
#include <thread>

#include "cases.hpp"

namespace {

using namespace std::chrono_literals;

std::mutex guard;
std::condition_variable changed;

template <class Round>
void for_ever(Round round) {
  std::thread([round] {
    for (;;) round();
  }).detach();
}

void stay() {
  for (;;) std::this_thread::sleep_for(1h);
}

bool read_flag(const bool& flag) {
  const std::lock_guard held(guard);
  return flag;
}

void polls() {
  static bool is_done = false;
  std::thread([] {}).join();
  while (!read_flag(is_done)) {
    std::puts("still waiting");
    usleep(1000);
  }
}

void passes_a_turn(bool prints) {
  static int turn = 0;
  const auto play = [prints](int self) {
    std::unique_lock lock(guard);
    changed.wait(lock, [&] { return turn == self; });
    turn = 1 - self;
    if (prints) std::printf("%d plays\n", self);
    changed.notify_all();
  };
  for_ever([=] { play(0); });
  for (;;) play(1);
}

void fails_late() {
  static int rounds = 0;
  const auto count = [] {
    const std::lock_guard held(guard);
    std::printf("round %d\n", ++rounds);
    assert(rounds < 30000);
  };
  for_ever(count);
  for (;;) count();
}

void ends_holding_a_lock() {
  for_ever([] { usleep(1000); });
  std::thread([] {
    guard.lock();
    if (repaired) guard.unlock();
  }).detach();
  for (;;) const std::lock_guard held(guard);
}

// A server that is always busy answers each call at once, so the watchdog must never fire.
void watchdog() {
  static bool is_asked = false;
  for_ever([] {
    const std::lock_guard held(guard);
    if (std::exchange(is_asked, false)) changed.notify_all();
  });
  for_ever([] { usleep(700'000); });
  for (;;) {
    std::unique_lock lock(guard);
    is_asked = true;
    const bool is_answered = changed.wait_for(lock, 30s, [] { return !is_asked; });
    assert(is_answered);
  }
}

// The fault lies behind a long sleep, beside a thread that never rests.
void wakes_beside_a_busy_thread() {
  for_ever([] { const std::lock_guard held(guard); });
  sleep(1);
  assert(repaired);
  stay();
}

// Every scheduling point is inside the function, and yet each call returns or throws.
void always_returns(int round) {
  const std::lock_guard held(guard);
  if (round % 3 == 0) throw std::runtime_error("not now");
}

void tight_loop() {
  const auto call = [] {
    for (int round = 0; round < 3; ++round) {
      try {
        always_returns(round);
      } catch (const std::runtime_error&) {
        continue;
      }
    }
  };
  for_ever(call);
  for (;;) call();
}

/// Two rooms, of which a user wants one or both. The repair serves tickets in order.
class Rooms {
 public:
  void enter(unsigned wanted) {
    std::unique_lock lock(guard);
    const long ticket = next_ticket_++;
    while ((taken_ & wanted) != 0 || (repaired && ticket != serving_)) changed.wait_for(lock, 2s);
    taken_ |= wanted;
    ++serving_;
    if (repaired) changed.notify_all();
  }
  void leave(unsigned wanted) {
    const std::lock_guard held(guard);
    taken_ &= ~wanted;
    changed.notify_all();
  }

 private:
  unsigned taken_ = 0;
  long next_ticket_ = 0;
  long serving_ = 0;
};

void rooms(bool is_random) {
  static Rooms shared;
  static std::minstd_rand dice;
  for (const unsigned wanted : {1U, 2U, 3U}) {
    for_ever([=] {
      shared.enter(wanted);
      if (is_random && dice() % 3 == 0) usleep(10);
      shared.leave(wanted);
    });
  }
  stay();
}

// The waiter is woken again and again, but its deadline stays the same, so its call returns in the end.
void wait_for_deadline() {
  std::unique_lock lock(guard);
  const auto deadline = std::chrono::steady_clock::now() + 1h;
  while (changed.wait_until(lock, deadline) != std::cv_status::timeout) continue;
}

void fixed_deadline() {
  for_ever([] {
    const std::lock_guard held(guard);
    changed.notify_all();
  });
  for (;;) wait_for_deadline();
}

/// A producer waits only while the queue is full, so the search must fill it first. The repair serves tickets in order.
class BoundedQueue {
 public:
  void put() {
    std::unique_lock lock(guard);
    const long ticket = next_ticket_++;
    while (size_ == capacity || (repaired && ticket != serving_)) changed.wait(lock);
    ++size_;
    ++serving_;
    changed.notify_all();
  }
  void take() {
    std::unique_lock lock(guard);
    while (size_ == 0) changed.wait(lock);
    --size_;
    changed.notify_all();
  }

 private:
  static constexpr int capacity = 10;
  int size_ = 0;
  long next_ticket_ = 0;
  long serving_ = 0;
};

void full_queue() {
  static BoundedQueue queue;
  for_ever([] { queue.put(); });
  for_ever([] { queue.put(); });
  for (;;) queue.take();
}

}  // namespace

int main(int count, char** words) {
  return run_case(count, words,
                  {{"polls", polls},
                   {"quiet", [] { passes_a_turn(false); }},
                   {"prints", [] { passes_a_turn(true); }},
                   {"fails_late", fails_late},
                   {"ends_holding_a_lock", ends_holding_a_lock},
                   {"watchdog", watchdog},
                   {"wakes_beside_a_busy_thread", wakes_beside_a_busy_thread},
                   {"fixed_deadline", fixed_deadline},
                   {"full_queue", full_queue},
                   {"tight_loop", tight_loop},
                   {"rooms", [] { rooms(false); }},
                   {"random_rooms", [] { rooms(true); }}});
}
