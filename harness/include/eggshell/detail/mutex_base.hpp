#pragma once

#include <eggshell/chrono.hpp>
#include <span>

namespace eggshell {
class mutex;
class recursive_mutex;
class timed_mutex;
class recursive_timed_mutex;
class shared_mutex;
class shared_timed_mutex;
}  // namespace eggshell

namespace eggshell::detail {

/// The one implementation of all six mutexes. Each public class exposes only the members that the standard gives it.
class MutexBase {
 public:
  /// What it means for the owner to lock the mutex again. A recursive mutex counts.
  enum class Relocking : std::uint8_t { misuse, counted };

  MutexBase(const MutexBase&) = delete;
  MutexBase& operator=(const MutexBase&) = delete;

  void lock(Site site = Site::current());
  bool try_lock(Site site = Site::current()) { return lock_within(TimeLimit::none(), site); }
  void unlock(Site site = Site::current());

  /// As std::lock: it holds none of them while it waits.
  static void lock_all(std::span<MutexBase* const> mutexes, Site site);

 protected:
  constexpr MutexBase(label name, Relocking relocking) noexcept : cell_(name), relocking_(relocking) {}
  constexpr ~MutexBase() {
    if (cell_.word != 0) report_destruction();
  }

  template <class Rep, class Period>
  bool try_lock_for(const std::chrono::duration<Rep, Period>& limit, Site site = Site::current()) {
    return lock_within(limit, site);
  }
  template <class Clock, class Duration>
  bool try_lock_until(const std::chrono::time_point<Clock, Duration>& end, Site site = Site::current()) {
    return lock_within(end, site);
  }

  void lock_shared(Site site = Site::current()) { share_within({}, site); }
  bool try_lock_shared(Site site = Site::current()) { return share_within(TimeLimit::none(), site); }
  void unlock_shared(Site site = Site::current());

  template <class Rep, class Period>
  bool try_lock_shared_for(const std::chrono::duration<Rep, Period>& limit, Site site = Site::current()) {
    return share_within(limit, site);
  }
  template <class Clock, class Duration>
  bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration>& end, Site site = Site::current()) {
    return share_within(end, site);
  }

 private:
  friend class ConditionWait;
  bool lock_within(const TimeLimit& patience, Site site);
  bool share_within(const TimeLimit& patience, Site site);
  void report_destruction() const noexcept;

  OwnedCell cell_;
  Relocking relocking_;
};

template <class T, class... Candidates>
concept OneOf = (std::is_same_v<T, Candidates> || ...);

/// Exactly one of eggshell's mutexes. A derived class does not count, since it may have a `lock` of its own. `T` may be
/// incomplete.
template <class T>
concept OurMutex =
    OneOf<T, mutex, recursive_mutex, timed_mutex, recursive_timed_mutex, shared_mutex, shared_timed_mutex>;

/// One of our mutexes, or a class that derives from one and replaces none of the members that `std::lock` calls.
template <class T>
concept LocksLikeOurs = std::is_convertible_v<T*, MutexBase*> && requires {
  { &T::lock } -> std::same_as<void (MutexBase::*)(Site)>;
  { &T::try_lock } -> std::same_as<bool (MutexBase::*)(Site)>;
  { &T::unlock } -> std::same_as<void (MutexBase::*)(Site)>;
};

}  // namespace eggshell::detail
