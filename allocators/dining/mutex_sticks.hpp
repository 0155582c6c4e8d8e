#pragma once

#include <deque>
#include <eggshell/mutex.hpp>

#include "allocators/dining/allocator.hpp"

namespace dining {

/// One plain mutex a stick. What is left to say is the order in which a request locks them.
class MutexSticks : public Allocator {
 public:
  explicit MutexSticks(const Table& table) {
    for (int index = 0; index < table.size; ++index) sticks_.emplace_back(eggshell::label("stick", index));
  }

  void release(Seat x) final {
    stick(x).unlock();
    stick(x + 1).unlock();
  }

 protected:
  eggshell::mutex& stick(Seat x) { return sticks_[x.position()]; }

 private:
  std::deque<eggshell::mutex> sticks_;
};

}  // namespace dining
