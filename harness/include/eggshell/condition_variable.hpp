#pragma once

// Stand-ins for <condition_variable>. The search explores which waiter `notify_one` wakes, timeouts, spurious wake-ups
// (`options::spurious`), and a task switch between the test of a predicate and the sleep.
//
//     eggshell::mutex mutex;
//     eggshell::condition_variable changed;
//     bool ready = false;
//     const eggshell::jthread waiter([&] {
//       std::unique_lock lock(mutex);
//       changed.wait(lock, [&] { return ready; });
//     });
//     const std::lock_guard lock(mutex);
//     ready = true;
//     changed.notify_one();

#include <condition_variable>
#include <eggshell/mutex.hpp>
#include <eggshell/stop_token.hpp>

namespace eggshell {
namespace detail {

/// One call of a `wait`, which may sleep many times under one deadline. This object lies on the user's stack, and the
/// graph search compares that stack between the rounds of a loop. So anything that differs from one call to the next is
/// kept by the runtime, and not here.
class ConditionWait {
 public:
  ConditionWait(Cell& condition, const TimeLimit& patience, Site site);
  ~ConditionWait();
  ConditionWait(const ConditionWait&) = delete;
  ConditionWait& operator=(const ConditionWait&) = delete;

  /// Releases the lock, sleeps once, and takes the lock again.
  std::cv_status sleep(std::unique_lock<mutex>& lock);
  /// Tells the runtime that the predicate was false, so that the task counts as being where it was when the call began.
  void start_again() const;

  template <class Sleep, class Predicate>
  bool until(const Sleep& sleep_once, Predicate& predicate) {
    has_predicate_ = true;
    while (!predicate()) {
      start_again();
      if (sleep_once() == std::cv_status::timeout) return static_cast<bool>(predicate());
    }
    return true;
  }

 private:
  Cell* condition_;
  Site site_;
  bool limited_;
  bool has_predicate_ = false;
  bool has_saved_place_ = false;
  /// The time limit, for a wait outside a run. It stays zero in a run.
  std::chrono::nanoseconds span_outside_run_{};
};

enum class Waking : std::uint8_t { one, all };
void notify(Cell& cell, Waking how_many, Site site) noexcept;

/// The overloads of `wait_for` and `wait_until`, on top of `Derived::wait_within`.
template <class Derived>
class TimedWaits {
 public:
  template <class Lock, class Rep, class Period>
  std::cv_status wait_for(Lock& lock, const std::chrono::duration<Rep, Period>& limit, Site site = Site::current()) {
    return self().wait_within(lock, limit, site);
  }
  template <class Lock, class Clock, class Duration>
  std::cv_status wait_until(Lock& lock, const std::chrono::time_point<Clock, Duration>& end,
                            Site site = Site::current()) {
    return self().wait_within(lock, end, site);
  }
  template <class Lock, class Rep, class Period, std::invocable Predicate>
  bool wait_for(Lock& lock, const std::chrono::duration<Rep, Period>& limit, Predicate predicate,
                Site site = Site::current()) {
    return self().wait_within(lock, limit, predicate, site);
  }
  template <class Lock, class Clock, class Duration, std::invocable Predicate>
  bool wait_until(Lock& lock, const std::chrono::time_point<Clock, Duration>& end, Predicate predicate,
                  Site site = Site::current()) {
    return self().wait_within(lock, end, predicate, site);
  }

 private:
  friend Derived;
  TimedWaits() = default;
  Derived& self() { return static_cast<Derived&>(*this); }
};

}  // namespace detail

using std::cv_status;

/// Behaves as std::condition_variable, and can be given a name for traces. These are misuse, and fail the run: waiting
/// without holding the lock, waiting with two different mutexes, and destroying it while a task waits on it.
class condition_variable : public detail::TimedWaits<condition_variable> {
 public:
  constexpr condition_variable() noexcept : cell_(detail::anonymous("condition")) {}
  constexpr explicit condition_variable(label name) noexcept : cell_(name) {}

  void notify_one(std::source_location site = std::source_location::current()) noexcept {
    notify(cell_, detail::Waking::one, site);
  }
  void notify_all(std::source_location site = std::source_location::current()) noexcept {
    notify(cell_, detail::Waking::all, site);
  }

  void wait(std::unique_lock<mutex>& lock, std::source_location site = std::source_location::current()) {
    wait_within(lock, {}, site);
  }
  template <std::invocable Predicate>
  void wait(std::unique_lock<mutex>& lock, Predicate predicate,
            std::source_location site = std::source_location::current()) {
    wait_within(lock, {}, predicate, site);
  }

 private:
  friend TimedWaits;

  cv_status wait_within(std::unique_lock<mutex>& lock, const detail::TimeLimit& patience, detail::Site site) {
    return detail::ConditionWait(cell_, patience, site).sleep(lock);
  }
  template <class Predicate>
  bool wait_within(std::unique_lock<mutex>& lock, const detail::TimeLimit& patience, Predicate& predicate,
                   detail::Site site) {
    detail::ConditionWait waiting(cell_, patience, site);
    return waiting.until([&] { return waiting.sleep(lock); }, predicate);
  }

  detail::OwnedCell cell_;
};

/// Behaves as the standard's. Outside a run it throws std::logic_error.
void notify_all_at_thread_exit(condition_variable& condition, std::unique_lock<mutex> lock,
                               std::source_location site = std::source_location::current());

/// Behaves as std::condition_variable_any, and can be given a name for traces. It has an internal mutex, which traces
/// call the "gate of a condition".
class condition_variable_any : public detail::TimedWaits<condition_variable_any> {
 public:
  explicit condition_variable_any(label name) : cell_(name) {}
  condition_variable_any() : condition_variable_any(detail::anonymous("condition")) {}

  void notify_one(std::source_location site = std::source_location::current()) noexcept {
    wake(detail::Waking::one, site);
  }
  void notify_all(std::source_location site = std::source_location::current()) noexcept {
    wake(detail::Waking::all, site);
  }

  template <class Lock>
  void wait(Lock& lock, std::source_location site = std::source_location::current()) {
    wait_within(lock, {}, site);
  }
  template <class Lock, std::invocable Predicate>
  void wait(Lock& lock, Predicate predicate, std::source_location site = std::source_location::current()) {
    wait_within(lock, {}, predicate, site);
  }

  using TimedWaits::wait_for;
  using TimedWaits::wait_until;

  template <class Lock, class Predicate>
  bool wait(Lock& lock, const stop_token& token, Predicate predicate,
            std::source_location site = std::source_location::current()) {
    return wait_or_stop(lock, token, {}, predicate, site);
  }
  template <class Lock, class Rep, class Period, class Predicate>
  bool wait_for(Lock& lock, const stop_token& token, const std::chrono::duration<Rep, Period>& limit,
                Predicate predicate, std::source_location site = std::source_location::current()) {
    return wait_or_stop(lock, token, limit, predicate, site);
  }
  template <class Lock, class Clock, class Duration, class Predicate>
  bool wait_until(Lock& lock, const stop_token& token, const std::chrono::time_point<Clock, Duration>& end,
                  Predicate predicate, std::source_location site = std::source_location::current()) {
    return wait_or_stop(lock, token, end, predicate, site);
  }

 private:
  friend TimedWaits;

  void wake(detail::Waking how_many, detail::Site site) noexcept;

  /// Holds the internal mutex from before the user's lock is released until the task sleeps. A notification takes that
  /// mutex too, so none can be lost in between.
  template <class Lock>
  cv_status sleep(detail::ConditionWait& waiting, Lock& lock, const stop_token& token, detail::Site site) {
    const std::shared_ptr<mutex> gate = gate_;
    std::unique_lock<mutex> held(*gate, site);
    if (token.stop_requested(site)) return cv_status::timeout;
    lock.unlock();
    const cv_status how = waiting.sleep(held);
    held.unlock(site);
    lock.lock();
    return how;
  }

  template <class Lock>
  cv_status wait_within(Lock& lock, const detail::TimeLimit& patience, detail::Site site) {
    detail::ConditionWait waiting(cell_, patience, site);
    return sleep(waiting, lock, {}, site);
  }
  template <class Lock, class Predicate>
  bool wait_within(Lock& lock, const detail::TimeLimit& patience, Predicate& predicate, detail::Site site) {
    return wait_or_stop(lock, {}, patience, predicate, site);
  }
  template <class Lock, class Predicate>
  bool wait_or_stop(Lock& lock, const stop_token& token, const detail::TimeLimit& patience, Predicate& predicate,
                    detail::Site site) {
    auto wake_all = [this, site] { notify_all(site); };
    const stop_callback<decltype(wake_all)> on_stop(token, wake_all, site);
    detail::ConditionWait waiting(cell_, patience, site);
    return waiting.until([&] { return sleep(waiting, lock, token, site); }, predicate);
  }

  detail::OwnedCell cell_;
  /// Shared, because the condition may be destroyed as soon as its waiters have been notified.
  std::shared_ptr<mutex> gate_ = std::make_shared<mutex>(detail::anonymous("gate of a condition"));
};

}  // namespace eggshell
