#pragma once

// The shared state behind `promise`, `future`, `packaged_task` and `async`.

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/flag.hpp>
#include <eggshell/thread.hpp>
#include <future>
#include <optional>

namespace eggshell::detail {

/// Registers a callback that runs when the calling task ends.
void at_task_exit(std::unique_ptr<TaskBody> exit_callback);
/// Call this in a `catch (...)`. The runtime ends a run early by throwing through each task, and this rethrows that
/// exception, which must not be stored in a future.
void rethrow_if_unwinding();
/// A scheduling point that only some runs have: those that look for data which is filled in after it has been
/// published.
void pause_after_publishing(Site site);

/// What a promise and its futures share, apart from the value.
class FutureCore {
 public:
  enum class Readiness : std::uint8_t { now, at_thread_exit };

  FutureCore();
  ~FutureCore();
  FutureCore(const FutureCore&) = delete;
  FutureCore& operator=(const FutureCore&) = delete;

  /// Notes that a future has been made from this state. Throws future_already_retrieved the second time.
  void hand_out();
  /// Runs `store`, which sets the value or `error`. Throws promise_already_satisfied the second time.
  static void satisfy(const std::shared_ptr<FutureCore>& core, const Callback<void()>& store, Readiness when,
                      Site site);
  /// Called when the promise or packaged task goes away. If it has stored no result, this stores broken_promise.
  void abandon(Site site) noexcept;

  void wait(Site site);
  std::future_status wait_within(const TimeLimit& patience, Site site);
  /// Waits until the state is ready, and throws the stored exception if there is one.
  void settle(Site site);

  /// Starts `work` in a new task, or keeps it for the first wait if it is deferred. `work` must end by calling
  /// `finish`.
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
  /// The function of an `async`, and its arguments. It is null for a thread in the replay of a token that lacks the
  /// extension `async_completion`, where the thread alone owns them.
  std::shared_ptr<TaskBody> work_;
  Task* thread_ = nullptr;
  Site site_;
};

/// The whole shared state. Its destructor joins the thread of an `async`, as the standard's does.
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

/// Returns the state, or throws std::future_error with no_state if there is none.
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
