#pragma once

// As in <shared_mutex>. A waiting writer does not hold new readers back. Taking a second lock of either kind fails the
// run.

#include <eggshell/detail/std_locks.hpp>

namespace eggshell {

class shared_mutex : public detail::MutexBase {
 public:
  constexpr shared_mutex() noexcept : shared_mutex(detail::anonymous("mutex")) {}
  constexpr explicit shared_mutex(label name) noexcept : MutexBase(name, Relocking::misuse) {}
  using MutexBase::lock_shared;
  using MutexBase::try_lock_shared;
  using MutexBase::unlock_shared;
};

class shared_timed_mutex : public detail::MutexBase {
 public:
  constexpr shared_timed_mutex() noexcept : shared_timed_mutex(detail::anonymous("mutex")) {}
  constexpr explicit shared_timed_mutex(label name) noexcept : MutexBase(name, Relocking::misuse) {}
  using MutexBase::lock_shared;
  using MutexBase::try_lock_for;
  using MutexBase::try_lock_shared;
  using MutexBase::try_lock_shared_for;
  using MutexBase::try_lock_shared_until;
  using MutexBase::try_lock_until;
  using MutexBase::unlock_shared;
};

using std::shared_lock;

}  // namespace eggshell
