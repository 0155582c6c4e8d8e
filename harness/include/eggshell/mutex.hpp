#pragma once

// Stand-ins for <mutex>. Each mutex behaves as the standard's of the same name, can be given a name for traces, and
// works with the standard's lock types. The search explores giving a free mutex to any contender, its last owner
// included. It does not explore a spurious failure of `try_lock`.
//
// These are misuse, and fail the run: relocking a mutex that is not recursive, unlocking one that the task does not
// hold, and destroying one that is in use.
//
//     eggshell::mutex mutex("balance");
//     int balance = 0;
//     const eggshell::jthread other([&] {
//       const std::lock_guard lock(mutex);
//       ++balance;
//     });

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/std_locks.hpp>
#include <functional>

namespace eggshell {

class mutex : public detail::MutexBase {
 public:
  constexpr mutex() noexcept : mutex(detail::anonymous("mutex")) {}
  constexpr explicit mutex(label name) noexcept : MutexBase(name, Relocking::misuse) {}
};

class recursive_mutex : public detail::MutexBase {
 public:
  constexpr recursive_mutex() noexcept : recursive_mutex(detail::anonymous("mutex")) {}
  constexpr explicit recursive_mutex(label name) noexcept : MutexBase(name, Relocking::counted) {}
};

class timed_mutex : public detail::MutexBase {
 public:
  constexpr timed_mutex() noexcept : timed_mutex(detail::anonymous("mutex")) {}
  constexpr explicit timed_mutex(label name) noexcept : MutexBase(name, Relocking::misuse) {}
  using MutexBase::try_lock_for;
  using MutexBase::try_lock_until;
};

class recursive_timed_mutex : public detail::MutexBase {
 public:
  constexpr recursive_timed_mutex() noexcept : recursive_timed_mutex(detail::anonymous("mutex")) {}
  constexpr explicit recursive_timed_mutex(label name) noexcept : MutexBase(name, Relocking::counted) {}
  using MutexBase::try_lock_for;
  using MutexBase::try_lock_until;
};

class once_flag;
namespace detail {
void run_once(once_flag& flag, const Callback<void()>& action, Site site);

/// The first argument of `lock`, with its caller's line.
struct FirstMutex {
  template <LocksLikeOurs Mutex>
  FirstMutex(Mutex& given, Site where = Site::current()) : target(&given), site(where) {}

  MutexBase* target;
  Site site;
};
}  // namespace detail

/// Behaves as std::once_flag, for `eggshell::call_once`.
class once_flag {
 public:
  constexpr once_flag() noexcept : cell_(detail::anonymous("once flag")) {}

 private:
  friend void detail::run_once(once_flag& flag, const detail::Callback<void()>& action, detail::Site site);
  detail::OwnedCell cell_;
};

/// Behaves as std::call_once. Pass a `once_flag` as the first argument; the conversion records the caller's line.
template <class Function, class... Arguments>
void call_once(detail::Sited<once_flag&> flag, Function&& function, Arguments&&... arguments) {
  const auto action = [&] { std::invoke(std::forward<Function>(function), std::forward<Arguments>(arguments)...); };
  detail::run_once(flag.value, detail::callback<void()>(action), flag.site);
}

// The standard's own, so that `eggshell::` can stand for `std::` throughout.
using std::adopt_lock;
using std::adopt_lock_t;
using std::defer_lock;
using std::defer_lock_t;
using std::lock_guard;
using std::scoped_lock;
using std::try_lock;
using std::try_to_lock;
using std::try_to_lock_t;
using std::unique_lock;

/// Locks all the mutexes without deadlock, as std::lock does. That works on eggshell's mutexes too, but it tries and
/// backs off, which gives a search retries to prune. This one does not, and a trace shows its caller's line.
template <detail::LocksLikeOurs Second, detail::LocksLikeOurs... Rest>
void lock(detail::FirstMutex first, Second& second, Rest&... rest) {
  detail::MutexBase::lock_all(std::array<detail::MutexBase*, 2 + sizeof...(Rest)>{first.target, &second, &rest...},
                              first.site);
}

/// Calls std::lock, for any other lockable types.
template <class... Lockables>
  requires(!(detail::LocksLikeOurs<Lockables> && ...))
void lock(Lockables&... lockables) {
  std::lock(lockables...);
}

}  // namespace eggshell
