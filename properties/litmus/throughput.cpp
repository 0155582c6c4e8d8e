#include <eggshell/atomic.hpp>
#include <eggshell/condition_variable.hpp>
#include <eggshell/ensure.hpp>

#include "properties/litmus/programs.hpp"

namespace litmus {

void sticks(int tasks, int meals) {
  Row<eggshell::mutex> stick(tasks);
  in_parallel(tasks, [&](int task) {
    const int right = (task + 1) % tasks;
    for (int meal = 0; meal < meals; ++meal) {
      const std::lock_guard lower(stick[std::min(task, right)]);
      const std::lock_guard higher(stick[std::max(task, right)]);
    }
  });
}

void buffer(int pairs, int items, int capacity) {
  eggshell::mutex guard;
  eggshell::condition_variable has_room("room");
  eggshell::condition_variable has_item("item");
  int held = 0;
  in_parallel(2 * pairs, [&](int task) {
    const bool produces = task < pairs;
    for (int item = 0; item < items; ++item) {
      std::unique_lock lock(guard);
      (produces ? has_room : has_item).wait(lock, [&] { return held != (produces ? capacity : 0); });
      held += produces ? 1 : -1;
      (produces ? has_item : has_room).notify_one();
    }
  });
  EGGSHELL_ASSERT(held == 0);
}

void counter(int tasks, int additions) {
  eggshell::atomic<int> total(0, "total");
  in_parallel(tasks, [&](int /*task*/) {
    for (int addition = 0; addition < additions; ++addition) total.fetch_add(1);
  });
  EGGSHELL_ASSERT(total.load() == tasks * additions);
}

}  // namespace litmus
