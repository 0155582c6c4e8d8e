#include <eggshell/eggshell.hpp>
#include <iostream>

void five_workers() {
  eggshell::mutex mutex;
  eggshell::atomic<int> total = 0;
  eggshell::task_group workers(eggshell::symmetry::interchangeable, "worker", 5, [&](int /*index*/) {
    eggshell::repeat(2, [&] {
      const std::lock_guard lock(mutex);
      total = total + 1;
    });
  });
  workers.join();
  EGGSHELL_ASSERT(total == 10);
}

int main() {
  for (const bool symmetry : {false, true}) {
    const eggshell::result result = eggshell::check(five_workers, {.uses_symmetry = symmetry});
    std::cout << to_string(result[eggshell::property::assertion].verdict) << ", " << result.covered.states
              << " states\n";
  }
}
