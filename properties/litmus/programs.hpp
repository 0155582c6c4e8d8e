#pragma once

// Programs that measure a search. docs/reference/searches.md says what each is for. They declare no state.

#include <eggshell/thread.hpp>
#include <vector>

namespace litmus {

// Their numbers of executions are known.
void readers(int n);
void lastzero(int n);
void indexer(int n);
void filesystem(int n);
void lockinc(int n);
void binc(int n);
void casrot(int n);
void casw(int n);

// Each has a bug that a uniform choice of task almost never meets.
void reorder(int n);
void twostage(int n);

// They measure runs a second.
void sticks(int tasks, int meals);
void buffer(int pairs, int items, int capacity);
void counter(int tasks, int additions);

/// Runs `body(i)` for each i below `count`, each in a thread, and joins them.
template <class Body>
void in_parallel(int count, const Body& body) {
  std::vector<eggshell::thread> threads;
  threads.reserve(static_cast<std::size_t>(count));
  for (int index = 0; index < count; ++index)
    threads.emplace_back([&body, index] { body(index); }, std::source_location::current());
  for (eggshell::thread& each : threads) each.join();
}

/// `size` objects, indexed by int.
template <class T>
class Row {
 public:
  explicit Row(int size) : items_(static_cast<std::size_t>(size)) {}
  T& operator[](int index) { return items_[static_cast<std::size_t>(index)]; }

 private:
  std::vector<T> items_;
};

}  // namespace litmus
