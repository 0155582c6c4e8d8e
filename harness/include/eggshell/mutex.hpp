#pragma once

#include <eggshell/detail/cell.hpp>

namespace eggshell {

/// As std::mutex. When it is free it goes to any contender, its last owner included.
/// Locking it twice, unlocking another task's lock and destroying it in use each fail the run.
class mutex {
 public:
  constexpr mutex() noexcept : owner_(detail::anonymous("mutex")) {}
  constexpr explicit mutex(label name) noexcept : owner_(name) {}
  ~mutex();
  mutex(const mutex&) = delete;
  mutex& operator=(const mutex&) = delete;

  void lock(std::source_location site = std::source_location::current());
  bool try_lock(std::source_location site = std::source_location::current());
  void unlock(std::source_location site = std::source_location::current());

 private:
  detail::Cell owner_;
};

}  // namespace eggshell
