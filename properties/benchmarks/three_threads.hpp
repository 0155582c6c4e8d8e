#pragma once

#include <cstdlib>
#include <mutex>
#include <thread>

/// The program of the benchmarks on unmodified code: main and two more threads add to a counter under a mutex.
inline void three_threads() {
  std::mutex mutex;
  int total = 0;
  const auto add = [&] {
    const std::lock_guard lock(mutex);
    ++total;
  };
  std::thread first(add);
  std::thread second(add);
  add();
  first.join();
  second.join();
  if (total != 3) std::abort();
}
