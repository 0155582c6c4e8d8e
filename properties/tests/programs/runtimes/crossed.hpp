#pragma once

#include <pthread.h>

/// Two threads call `take_both` on a pair of mutexes. They take them in opposite orders, unless `is_repaired`.
template <class Mutex, void (*TakeBoth)(Mutex&, Mutex&)>
void cross(bool is_repaired) {
  static Mutex left;
  static Mutex right;
  const auto in_order = [](void* unused) {
    TakeBoth(left, right);
    return unused;
  };
  pthread_t other{};
  pthread_create(&other, nullptr, in_order, nullptr);
  is_repaired ? TakeBoth(left, right) : TakeBoth(right, left);
  pthread_join(other, nullptr);
}
