#pragma once

// The standard's lock types, specialised for our mutexes. They behave the same, and pass on their caller's line, so
// that a trace shows the user's code even in a build with no debug information.

#include <array>
#include <eggshell/detail/mutex_base.hpp>
#include <mutex>
#include <shared_mutex>
#include <utility>

namespace eggshell::detail {

/// Returns `site`, unless that lies in the standard library, as it does when std::lock calls a lock object. Then it
/// returns `fallback`.
Site users_site(Site site, Site fallback);

enum class Sharing : std::uint8_t { exclusive, shared };

/// The members that `unique_lock` and `shared_lock` have in common. It remembers the line at which it was constructed,
/// and gives that for the unlock in its destructor.
template <class Mutex, Sharing How>
class MovableLock {
 public:
  using mutex_type = Mutex;

  MovableLock(MovableLock&& other) noexcept { swap(other); }
  MovableLock& operator=(MovableLock&& other) noexcept {
    MovableLock(std::move(other)).swap(*this);
    return *this;
  }
  ~MovableLock() {
    if (owns_) let_go(site_);
  }

  void lock(Site site = Site::current()) {
    Mutex& target = unowned();
    if constexpr (How == Sharing::shared)
      target.lock_shared(users_site(site, site_));
    else
      target.lock(users_site(site, site_));
    owns_ = true;
  }
  bool try_lock(Site site = Site::current()) {
    if constexpr (How == Sharing::shared)
      return owns_ = unowned().try_lock_shared(users_site(site, site_));
    else
      return owns_ = unowned().try_lock(users_site(site, site_));
  }
  template <class Rep, class Period>
  bool try_lock_for(const std::chrono::duration<Rep, Period>& limit, Site site = Site::current()) {
    if constexpr (How == Sharing::shared)
      return owns_ = unowned().try_lock_shared_for(limit, site);
    else
      return owns_ = unowned().try_lock_for(limit, site);
  }
  template <class Clock, class Duration>
  bool try_lock_until(const std::chrono::time_point<Clock, Duration>& end, Site site = Site::current()) {
    if constexpr (How == Sharing::shared)
      return owns_ = unowned().try_lock_shared_until(end, site);
    else
      return owns_ = unowned().try_lock_until(end, site);
  }
  void unlock(Site site = Site::current()) {
    if (!owns_) throw std::system_error(std::make_error_code(std::errc::operation_not_permitted));
    let_go(users_site(site, site_));
  }

  void swap(MovableLock& other) noexcept {
    std::swap(mutex_, other.mutex_);
    std::swap(owns_, other.owns_);
    std::swap(site_, other.site_);
  }
  Mutex* release() noexcept {
    owns_ = false;
    return std::exchange(mutex_, nullptr);
  }

  [[nodiscard]] Mutex* mutex() const noexcept { return mutex_; }
  [[nodiscard]] bool owns_lock() const noexcept { return owns_; }
  explicit operator bool() const noexcept { return owns_; }

 protected:
  MovableLock() noexcept = default;
  MovableLock(Mutex& target, bool owns, Site site) noexcept : mutex_(&target), owns_(owns), site_(site) {}

 private:
  friend class ConditionWait;

  [[nodiscard]] Mutex& unowned() const {
    if (mutex_ == nullptr) throw std::system_error(std::make_error_code(std::errc::operation_not_permitted));
    if (owns_) throw std::system_error(std::make_error_code(std::errc::resource_deadlock_would_occur));
    return *mutex_;
  }
  void let_go(Site site) {
    owns_ = false;
    if constexpr (How == Sharing::shared)
      mutex_->unlock_shared(site);
    else
      mutex_->unlock(site);
  }

  Mutex* mutex_ = nullptr;
  bool owns_ = false;
  Site site_;
};

/// Adds a constructor for each way of taking the lock. The base is complete before any of them blocks or throws.
template <class Mutex, Sharing How>
class LockObject : public MovableLock<Mutex, How> {
  using Base = MovableLock<Mutex, How>;

 public:
  LockObject() noexcept = default;
  LockObject(Mutex& target, Site site) : Base(target, false, site) { this->lock(site); }
  LockObject(Mutex& target, std::defer_lock_t /*tag*/, Site site) noexcept : Base(target, false, site) {}
  LockObject(Mutex& target, std::adopt_lock_t /*tag*/, Site site) noexcept : Base(target, true, site) {}
  LockObject(Mutex& target, std::try_to_lock_t /*tag*/, Site site) : Base(target, false, site) { this->try_lock(site); }
  template <class Rep, class Period>
  LockObject(Mutex& target, const std::chrono::duration<Rep, Period>& limit, Site site) : Base(target, false, site) {
    this->try_lock_for(limit, site);
  }
  template <class Clock, class Duration>
  LockObject(Mutex& target, const std::chrono::time_point<Clock, Duration>& end, Site site)
      : Base(target, false, site) {
    this->try_lock_until(end, site);
  }
};

/// The implementation of `lock_guard` and `scoped_lock`.
template <std::size_t Count>
class ScopedLocks {
 public:
  ScopedLocks(const ScopedLocks&) = delete;
  ScopedLocks& operator=(const ScopedLocks&) = delete;

 protected:
  ScopedLocks(std::array<MutexBase*, Count> mutexes, bool adopt, Site site) : mutexes_(mutexes), site_(site) {
    if (!adopt) Count == 1 ? mutexes_.front()->lock(site) : MutexBase::lock_all(mutexes_, site);
  }
  ~ScopedLocks() {
    for (MutexBase* each : mutexes_) each->unlock(site_);
  }

 private:
  std::array<MutexBase*, Count> mutexes_;
  Site site_;
};

}  // namespace eggshell::detail

namespace std {

template <eggshell::detail::OurMutex Mutex>
class lock_guard<Mutex> : eggshell::detail::ScopedLocks<1> {
 public:
  using mutex_type = Mutex;
  explicit lock_guard(Mutex& target, source_location site = source_location::current())
      : ScopedLocks({&target}, false, site) {}
  lock_guard(Mutex& target, adopt_lock_t /*tag*/, source_location site = source_location::current()) noexcept
      : ScopedLocks({&target}, true, site) {}
};

template <eggshell::detail::OurMutex Mutex>
class scoped_lock<Mutex> : eggshell::detail::ScopedLocks<1> {
 public:
  using mutex_type = Mutex;
  explicit scoped_lock(Mutex& target, source_location site = source_location::current())
      : ScopedLocks({&target}, false, site) {}
  scoped_lock(adopt_lock_t /*tag*/, Mutex& target, source_location site = source_location::current()) noexcept
      : ScopedLocks({&target}, true, site) {}
};

template <eggshell::detail::OurMutex First, eggshell::detail::OurMutex Second, eggshell::detail::OurMutex... Rest>
class scoped_lock<First, Second, Rest...> : eggshell::detail::ScopedLocks<2 + sizeof...(Rest)> {
  using Base = eggshell::detail::ScopedLocks<2 + sizeof...(Rest)>;

 public:
  explicit scoped_lock(First& first, Second& second, Rest&... rest, source_location site = source_location::current())
      : Base({&first, &second, &rest...}, false, site) {}
  scoped_lock(adopt_lock_t /*tag*/, First& first, Second& second, Rest&... rest,
              source_location site = source_location::current()) noexcept
      : Base({&first, &second, &rest...}, true, site) {}
};

// The constructors are not inherited, because an inherited one would give its own line.

template <eggshell::detail::OurMutex Mutex>
class unique_lock<Mutex> : public eggshell::detail::LockObject<Mutex, eggshell::detail::Sharing::exclusive> {
 public:
  unique_lock() noexcept = default;
  explicit unique_lock(Mutex& target, source_location site = source_location::current())
      : unique_lock::LockObject(target, site) {}
  template <class How>
  unique_lock(Mutex& target, const How& how, source_location site = source_location::current())
      : unique_lock::LockObject(target, how, site) {}
};

template <eggshell::detail::OurMutex Mutex>
class shared_lock<Mutex> : public eggshell::detail::LockObject<Mutex, eggshell::detail::Sharing::shared> {
 public:
  shared_lock() noexcept = default;
  explicit shared_lock(Mutex& target, source_location site = source_location::current())
      : shared_lock::LockObject(target, site) {}
  template <class How>
  shared_lock(Mutex& target, const How& how, source_location site = source_location::current())
      : shared_lock::LockObject(target, how, site) {}
};

}  // namespace std
