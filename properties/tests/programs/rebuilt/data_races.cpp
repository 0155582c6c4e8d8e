// Data races that no assertion notices, each with its repair.

#include <array>
#include <atomic>
#include <cassert>
#include <cstring>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "../cases.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
void __tsan_acquire(void* place);
void __tsan_release(void* place);
void AnnotateBenignRaceSized(const char* file, int line, const void* start, std::size_t size, const char* why);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

std::mutex ledger;
std::atomic<int> ready = 0;
volatile int balance = 0;
volatile int fees = 0;
volatile std::size_t name_size = 16;

/// Runs both at once. The first always holds the lock, and the second only in the repair.
template <class First, class Second>
void beside(const First& first, const Second& second) {
  const std::jthread other([&] {
    const std::lock_guard lock(ledger);
    first();
  });
  std::unique_lock lock(ledger, std::defer_lock);
  if (repaired) lock.lock();
  second();
}

[[gnu::noinline]] void deposit() { balance = 1; }
[[gnu::noinline]] void audit() { std::ignore = +balance; }

void unlocked_read() { beside(deposit, audit); }

void two_variables() {
  const auto both = [] {
    balance = 1;
    fees = 1;
  };
  beside(both, both);
}

/// One thread writes and calls `publish`. The other reads if `is_published` says so.
template <class Publish, class IsPublished>
void hand_over(const Publish& publish, const IsPublished& is_published) {
  const std::jthread writer([&] {
    deposit();
    publish();
  });
  if (is_published()) audit();
}

void relaxed_flag() {
  hand_over([] { ready.store(1, repaired ? std::memory_order_release : std::memory_order_relaxed); },
            [] { return ready.load(std::memory_order_acquire) == 1; });
}

void missing_fence() {
  const auto publish = [] {
    std::atomic_thread_fence(std::memory_order_release);
    ready.store(1, std::memory_order_relaxed);
  };
  hand_over(publish, [] {
    const bool is_ready = ready.load(std::memory_order_relaxed) == 1;
    if (repaired) std::atomic_thread_fence(std::memory_order_acquire);
    return is_ready;
  });
}

void failed_swap() {
  hand_over([] { ready = 1; },
            [] {
              int zero = 0;
              return !ready.compare_exchange_strong(zero, 0, std::memory_order_acq_rel,
                                                    repaired ? std::memory_order_acquire : std::memory_order_relaxed);
            });
}

void copied_bytes() {
  std::array<char, 16> name{};
  std::size_t length = 0;
  beside([&] { std::memset(name.data(), 0, name_size); }, [&] { length = std::strlen(name.data()); });
  fees = static_cast<int>(length);
}

void copied_string() {
  std::string name(40, 'a');
  const std::string other(40, 'b');
  beside([&] { name = other; }, [&] { std::printf("%s", name.c_str() + 39); });
}

void early_delete() {
  auto account = std::make_unique<volatile int>(0);
  std::jthread reader([shown = account.get()] { std::ignore = +*shown; });
  if (repaired) reader.join();
  account.reset();
}

void annotated_order() {
  const auto publish = [] {
    if (repaired) __tsan_release(&ledger);
    ready.store(1, std::memory_order_relaxed);
  };
  hand_over(publish, [] {
    const bool is_ready = ready.load(std::memory_order_relaxed) == 1;
    __tsan_acquire(&ledger);
    return is_ready;
  });
}

void benign() {
  if (repaired) AnnotateBenignRaceSized(__FILE__, __LINE__, const_cast<int*>(&balance), sizeof balance, "a hint");
  hand_over([] {}, [] { return true; });
}

[[gnu::noinline, gnu::no_sanitize_thread]] void unchecked_audit() { std::ignore = +balance; }

void not_sanitized() {
  const std::jthread writer(deposit);
  repaired ? unchecked_audit() : audit();
}

/// The race needs one narrow window, so the trial runs miss it, and its assertion needs a switch at the racing
/// accesses.
void rare_window() {
  constexpr int laps = 150;
  const auto visit = [](int who) {
    balance = who;
    assert(balance == who);
  };
  const std::jthread runner([&] {
    for (int lap = 1; lap <= laps; ++lap) ready = lap;
    const std::lock_guard lock(ledger);
    visit(1);
  });
  std::unique_lock lock(ledger, std::defer_lock);
  if (repaired || ready != laps - 1) lock.lock();
  visit(2);
}

int main(int count, char** words) {
  return run_case(count, words,
                  {{"unlocked_read", unlocked_read},
                   {"two_variables", two_variables},
                   {"relaxed_flag", relaxed_flag},
                   {"missing_fence", missing_fence},
                   {"failed_swap", failed_swap},
                   {"copied_bytes", copied_bytes},
                   {"copied_string", copied_string},
                   {"early_delete", early_delete},
                   {"annotated_order", annotated_order},
                   {"benign", benign},
                   {"not_sanitized", not_sanitized},
                   {"rare_window", rare_window}});
}
