#include <eggshell/atomic.hpp>
#include <eggshell/ensure.hpp>
#include <eggshell/mutex.hpp>

#include "properties/litmus/programs.hpp"

namespace litmus {

void reorder(int n) {
  eggshell::atomic<int> a(0, "a");
  eggshell::atomic<int> b(0, "b");
  in_parallel(n, [&](int task) {
    if (task < n - 1) {
      a.store(1);
      b.store(-1);
      return;
    }
    const int seen_a = a.load();
    const int seen_b = b.load();
    EGGSHELL_ASSERT((seen_a == 0 && seen_b == 0) || (seen_a == 1 && seen_b == -1));
  });
}

void twostage(int n) {
  eggshell::mutex first("first");
  eggshell::mutex second("second");
  eggshell::atomic<int> d1(0, "d1");
  eggshell::atomic<int> d2(0, "d2");
  in_parallel(n, [&](int task) {
    if (task < n - 1) {
      first.lock();
      d1.store(1);
      first.unlock();
      second.lock();
      d2.store(d1.load() + 1);
      second.unlock();
      return;
    }
    first.lock();
    const int seen_d1 = d1.load();
    first.unlock();
    if (seen_d1 == 0) return;
    second.lock();
    const int seen_d2 = d2.load();
    second.unlock();
    EGGSHELL_ASSERT(seen_d2 == seen_d1 + 1);
  });
}

}  // namespace litmus
