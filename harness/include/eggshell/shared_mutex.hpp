#pragma once

// Stand-ins for <shared_mutex>. Each behaves as the standard's of the same name, and can be given a name for traces. A
// waiting writer does not hold new readers back. Taking a second lock of either kind on a mutex that the task already
// holds is misuse, and fails the run, as do the mistakes that mutex.hpp lists.
//
//     eggshell::shared_mutex table("table");
//     const eggshell::jthread reader([&] { const std::shared_lock reading(table); });
//     const std::unique_lock writing(table);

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
