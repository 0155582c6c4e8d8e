#include <eggshell/eggshell.hpp>
#include <iostream>

constexpr int clients = 2;

// Whoever gets the mutex first after a release takes the resource.
struct FirstToWake {
  eggshell::mutex mutex{"the mutex"};
  eggshell::condition_variable released{"released"};
  bool is_taken = false;
  eggshell::watch<bool> watched{"is_taken", is_taken};

  void acquire() {
    std::unique_lock lock(mutex);
    released.wait(lock, [&] { return !is_taken; });
    is_taken = true;
  }
  void release() {
    const std::lock_guard lock(mutex);
    is_taken = false;
    released.notify_all();
  }
};

// Clients are served in the order of their tickets. The numbers wrap round, so that the states are finite.
struct ByTicket {
  eggshell::mutex mutex{"the mutex"};
  eggshell::condition_variable released{"released"};
  int next = 0;
  int serving = 0;
  eggshell::watch<int, int> watched{"next, serving", next, serving};

  void acquire() {
    std::unique_lock lock(mutex);
    const int ticket = std::exchange(next, (next + 1) % clients);
    released.wait(lock, [&] { return serving == ticket; });
  }
  void release() {
    const std::lock_guard lock(mutex);
    serving = (serving + 1) % clients;
    released.notify_all();
  }
};

template <class Allocator>
void use_for_ever() {
  Allocator allocator;
  eggshell::region resource("the resource");
  resource.excludes(resource);
  const eggshell::task_group group(eggshell::symmetry::interchangeable, "client", clients, [&](int index) {
    eggshell::request turn({"the request of client", index});
    eggshell::forever([&] {
      turn.make([&] { allocator.acquire(); });
      {
        const auto visit = resource.enter();
      }
      allocator.release();
    });
  });
}

int main(int count, char** /*arguments*/) {
  using enum eggshell::property;
  const eggshell::result result = eggshell::check(count > 1 ? use_for_ever<ByTicket> : use_for_ever<FirstToWake>,
                                                  {.properties = {exclusion, deadlock, strong_starvation}});
  std::cout << eggshell::report(result);
  return static_cast<int>(result.status);
}
