#pragma once

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/flag.hpp>
#include <eggshell/thread.hpp>
#include <future>
#include <optional>

namespace eggshell::detail {

void at_task_exit(std::unique_ptr<TaskBody> exit_callback);
/// Call this in a `catch (...)`. What ends a run early must not be kept for a future.
void rethrow_if_unwinding();
/// A scheduling point in the runs that look for data which is filled in after it has been published.
void pause_after_publishing(Site site);

/// What a promise and its futures share, apart from the value.
class FutureCore {
 public:
  enum class Readiness : std::uint8_t { now, at_thread_exit };

  FutureCore();
  ~FutureCore();
  FutureCore(const FutureCore&) = delete;
  FutureCore& operator=(const FutureCore&) = delete;

  /// Throws future_already_retrieved the second time.
  void hand_out();
  /// Runs `store`, which sets the value or `error`. Throws promise_already_satisfied the second time.
  static void satisfy(const std::shared_ptr<FutureCore>& core, const Callback<void()>& store, Readiness when,
                      Site site);
  /// The provider is going away.
  void abandon(Site site) noexcept;

  void wait(Site site);
  std::future_status wait_within(const TimeLimit& patience, Site site);
  /// Waits, and throws what was stored.
  void settle(Site site);

  /// `work` ends by calling `finish`.
  void launch(std::launch policy, std::shared_ptr<TaskBody> work, Site site);
  void finish(Site site);
  /// Waits for the thread, if there is one, and destroys the work. The value must outlive both.
  void join() noexcept;

  std::exception_ptr error;

 private:
  void await_thread(Site site);

  Flag ready_;
  Flag claimed_;  ///< A result is stored, or the deferred work has been taken.
  bool handed_out_ = false;
  bool is_deferred_ = false;
  /// The function of an `async` and its arguments. Null in the replay of a token without `async_completion`.
  std::shared_ptr<TaskBody> work_;
  Task* thread_ = nullptr;
  Site site_;
};

template <class T>
struct FutureState : FutureCore {
  struct Nothing {};
  using Stored = std::conditional_t<
      std::is_void_v<T>, Nothing,
      std::conditional_t<std::is_reference_v<T>, std::reference_wrapper<std::remove_reference_t<T>>, T>>;

  FutureState() = default;
  ~FutureState() { join(); }
  FutureState(const FutureState&) = delete;
  FutureState& operator=(const FutureState&) = delete;

  /// Stores what `function` returns or throws.
  template <class Function>
  void capture(Function& function) {
    try {
      if constexpr (std::is_void_v<T>)
        function();
      else
        value.emplace(function());
    } catch (...) {
      rethrow_if_unwinding();
      error = std::current_exception();
    }
  }

  std::optional<Stored> value;
};

template <class T>
FutureState<T>& existing(const std::shared_ptr<FutureState<T>>& state) {
  if (state == nullptr) throw std::future_error(std::future_errc::no_state);
  return *state;
}

/// The members that `future` and `shared_future` have in common.
template <class T>
class FutureBase {
 public:
  [[nodiscard]] bool valid() const noexcept { return state_ != nullptr; }
  void wait(Site site = Site::current()) const { existing(state_).wait(site); }
  template <class Rep, class Period>
  std::future_status wait_for(const std::chrono::duration<Rep, Period>& limit, Site site = Site::current()) const {
    return existing(state_).wait_within(limit, site);
  }
  template <class Clock, class Duration>
  std::future_status wait_until(const std::chrono::time_point<Clock, Duration>& end,
                                Site site = Site::current()) const {
    return existing(state_).wait_within(end, site);
  }

 protected:
  FutureBase() noexcept = default;
  explicit FutureBase(std::shared_ptr<FutureState<T>> state) noexcept : state_(std::move(state)) {}

  std::shared_ptr<FutureState<T>> state_;
};

/// The side that a `promise` or a `packaged_task` holds.
template <class T>
class Provider {
 public:
  Provider() = default;
  explicit Provider(Site site) : state(std::make_shared<FutureState<T>>()), site_(site) {}
  Provider(Provider&&) noexcept = default;
  Provider& operator=(Provider&& other) noexcept {
    Provider old(std::move(other));
    std::swap(state, old.state);
    std::swap(site_, old.site_);
    return *this;
  }
  ~Provider() {
    if (state != nullptr && state.use_count() > 1) state->abandon(site_);
  }

  template <class Store>
  void satisfy(const Store& store, FutureCore::Readiness when, Site site) {
    FutureState<T>& target = existing(state);
    FutureCore::satisfy(state, callback<void()>([&] { store(target); }), when, site);
    // A task that has the result may destroy this object during the pause.
    if (when == FutureCore::Readiness::now) pause_after_publishing(site);
  }

  std::shared_ptr<FutureState<T>> state;

 private:
  Site site_;
};

}  // namespace eggshell::detail
