// C++ programs that import only what a proof covers.

#include <array>
#include <cassert>
#include <condition_variable>
#include <future>
#include <iostream>
#include <list>
#include <mutex>
#include <thread>

#include "../cases.h"

namespace {

int first_number(int own) {
  static const int first = own;
  return first;
}

void static_order() {
  {
    const std::jthread one(first_number, 1);
    const std::jthread other(first_number, 2);
  }
  assert(repaired ? first_number(0) != 0 : first_number(0) == 2);
}

bool log_is_open = false;

struct Log {
  Log() { log_is_open = true; }
  ~Log() { log_is_open = false; }
};
struct Client {
  ~Client() { assert(log_is_open); }
};

void open_log() { static const Log log; }

void make_client() {
  if (repaired) open_log();
  static const Client client;
}

void destructor_order() {
  const std::jthread one(make_client);
  const std::jthread other(open_log);
}

void mailbox() {
  std::mutex mutex;
  std::condition_variable filled;
  std::list<std::string> letters;
  auto reader = std::async(std::launch::async, [&] {
    std::unique_lock lock(mutex);
    if (letters.empty()) filled.wait(lock);
    while (repaired && letters.empty()) filled.wait(lock);
    assert(!letters.empty());
    return letters.front();
  });
  {
    const std::lock_guard lock(mutex);
    letters.emplace_back("hello");
  }
  filled.notify_one();
  std::cout << reader.get() << '\n';
}

}  // namespace

int main(int count, char** words) {
  constexpr std::array<named_case, 4> cases{
      {{"static_order", static_order}, {"destructor_order", destructor_order}, {"mailbox", mailbox}, {}}};
  return run_case(cases.data(), count, words);
}
