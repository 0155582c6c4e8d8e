#include <eggshell/atomic.hpp>
#include <eggshell/mutex.hpp>

#include "properties/litmus/programs.hpp"

namespace litmus {
namespace {

using Variable = eggshell::atomic<int>;

bool swap_once(Variable& variable, int from, int to, std::source_location site = std::source_location::current()) {
  return variable.compare_exchange_strong(from, to, std::memory_order_seq_cst, site);
}

}  // namespace

void readers(int n) {
  Variable x(0, "x");
  in_parallel(n + 1, [&](int task) { task == 0 ? x.store(1) : static_cast<void>(x.load()); });
}

void lastzero(int n) {
  Row<Variable> a(n + 1);
  in_parallel(n + 1, [&](int task) {
    if (task != 0) return a[task].store(a[task - 1].load() + 1);
    int index = n;
    while (a[index].load() != 0) --index;
  });
}

void indexer(int n) {
  constexpr int size = 128;
  Row<Variable> table(size);
  in_parallel(n, [&](int task) {
    for (int message = 0; message < 4; ++message) {
      const int value = 11 * message + task;
      int slot = 7 * value % size;
      while (!swap_once(table[slot], 0, value)) slot = (slot + 1) % size;
    }
  });
}

void filesystem(int n) {
  constexpr int inode_count = 32;
  constexpr int block_count = 26;
  struct Guarded {
    eggshell::mutex guard;
    bool used = false;
  };
  Row<Guarded> inodes(inode_count);
  Row<Guarded> blocks(block_count);
  in_parallel(n, [&](int task) {
    Guarded& inode = inodes[task % inode_count];
    const std::lock_guard inode_lock(inode.guard);
    for (int block = 2 * task % block_count; !inode.used; block = (block + 1) % block_count) {
      const std::lock_guard block_lock(blocks[block].guard);
      inode.used = !std::exchange(blocks[block].used, true);
    }
  });
}

void lockinc(int n) {
  eggshell::mutex guard;
  Variable x(0, "x");
  in_parallel(n, [&](int /*task*/) {
    const std::lock_guard lock(guard);
    x.store(x.load() + 1);
  });
}

void binc(int n) {
  Variable x(0, "x");
  Variable y(0, "y");
  in_parallel(n, [&](int /*task*/) {
    x.fetch_add(1);
    y.fetch_add(1);
  });
}

void casrot(int n) {
  Variable x(0, "x");
  in_parallel(n, [&](int task) { swap_once(x, task, task + 1); });
}

void casw(int n) {
  Variable x(0, "x");
  in_parallel(n, [&](int task) {
    swap_once(x, 0, 1);
    x.store(task + 3);
  });
}

}  // namespace litmus
