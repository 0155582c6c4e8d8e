#pragma once

// Stand-ins for <future>. The search explores the timeouts of timed waits. Errors throw std::future_error, as the
// standard says.
//
//     eggshell::promise<int> answer;
//     eggshell::future<int> pending = answer.get_future();
//     const eggshell::jthread worker([&] { answer.set_value(42); });
//     EGGSHELL_ASSERT(pending.get() == 42);

#include <eggshell/detail/future_state.hpp>

namespace eggshell {

using std::future_category;
using std::future_errc;
using std::future_error;
using std::future_status;
using std::launch;
using std::make_error_code;
using std::make_error_condition;

template <class T>
class shared_future;

/// Behaves as std::future. The constructor that takes a state is for eggshell's own use.
template <class T>
class future : public detail::FutureBase<T> {
 public:
  future() noexcept = default;
  explicit future(std::shared_ptr<detail::FutureState<T>> state) : detail::FutureBase<T>(std::move(state)) {
    existing(this->state_).hand_out();
  }
  future(future&&) noexcept = default;
  future& operator=(future&&) noexcept = default;
  ~future() = default;

  T get(std::source_location site = std::source_location::current()) {
    const auto state = std::move(this->state_);
    existing(state).settle(site);
    if constexpr (!std::is_void_v<T>) return std::move(*state->value);
  }
  shared_future<T> share() noexcept { return shared_future<T>(std::move(*this)); }

 private:
  friend shared_future<T>;
};

/// Behaves as std::shared_future.
template <class T>
class shared_future : public detail::FutureBase<T> {
 public:
  shared_future() noexcept = default;
  shared_future(future<T>&& other) noexcept
      : detail::FutureBase<T>(std::move(other.state_)) {}  // NOLINT(bugprone-move-forwarding-reference)

  std::conditional_t<std::is_void_v<T>, void, std::add_lvalue_reference_t<const T>> get(
      std::source_location site = std::source_location::current()) const {
    existing(this->state_).settle(site);
    if constexpr (!std::is_void_v<T>) return *this->state_->value;
  }
};

/// Behaves as std::promise, but ignores an allocator. Outside a run, the `at_thread_exit` members throw
/// std::logic_error.
template <class T>
class promise {
  using Readiness = detail::FutureCore::Readiness;
  using Value = typename detail::FutureState<T>::Stored;
  using Site = std::source_location;

 public:
  promise(Site site = Site::current()) : provider_(site) {}
  /// The allocator is not used.
  template <class Allocator>
  promise(std::allocator_arg_t /*tag*/, const Allocator& /*allocator*/, Site site = Site::current())
      : provider_(site) {}

  future<T> get_future() { return future<T>(provider_.state); }
  void swap(promise& other) noexcept { std::swap(provider_, other.provider_); }
  friend void swap(promise& one, promise& other) noexcept { one.swap(other); }

  void set_value(Site site = Site::current())
    requires std::is_void_v<T>
  {
    put(Value{}, Readiness::now, site);
  }
  void set_value(const Value& value, Site site = Site::current()) { put(value, Readiness::now, site); }
  void set_value(Value&& value, Site site = Site::current()) { put(std::move(value), Readiness::now, site); }
  void set_exception(const std::exception_ptr& error, Site site = Site::current()) {
    fail(error, Readiness::now, site);
  }

  void set_value_at_thread_exit(Site site = Site::current())
    requires std::is_void_v<T>
  {
    put(Value{}, Readiness::at_thread_exit, site);
  }
  void set_value_at_thread_exit(const Value& value, Site site = Site::current()) {
    put(value, Readiness::at_thread_exit, site);
  }
  void set_value_at_thread_exit(Value&& value, Site site = Site::current()) {
    put(std::move(value), Readiness::at_thread_exit, site);
  }
  void set_exception_at_thread_exit(const std::exception_ptr& error, Site site = Site::current()) {
    fail(error, Readiness::at_thread_exit, site);
  }

 private:
  template <class From>
  void put(From&& value, Readiness when, Site site) {
    provider_.satisfy([&](auto& state) { state.value.emplace(std::forward<From>(value)); }, when, site);
  }
  void fail(const std::exception_ptr& error, Readiness when, Site site) {
    provider_.satisfy([&](auto& state) { state.error = error; }, when, site);
  }

  detail::Provider<T> provider_;
};

template <class Signature>
class packaged_task;

/// Behaves as std::packaged_task.
template <class Result, class... Arguments>
class packaged_task<Result(Arguments...)> {
  using Readiness = detail::FutureCore::Readiness;
  using Site = std::source_location;

 public:
  packaged_task() noexcept = default;
  template <class Function>
    requires(!std::is_same_v<std::remove_cvref_t<Function>, packaged_task>)
  explicit packaged_task(Function&& function,
                         Site site = Site::current())  // NOLINT(bugprone-forwarding-reference-overload)
      : function_([held = std::make_shared<std::decay_t<Function>>(std::forward<Function>(function))](
                      Arguments... arguments) -> Result {
          return static_cast<Result>(std::invoke(*held, std::forward<Arguments>(arguments)...));
        }),
        provider_(site) {}

  [[nodiscard]] bool valid() const noexcept { return provider_.state != nullptr; }
  future<Result> get_future() { return future<Result>(provider_.state); }
  void swap(packaged_task& other) noexcept { std::swap(*this, other); }
  friend void swap(packaged_task& one, packaged_task& other) noexcept { one.swap(other); }

  void operator()(Arguments... arguments, Site site = Site::current()) {
    run(Readiness::now, site, std::forward<Arguments>(arguments)...);
  }
  void make_ready_at_thread_exit(Arguments... arguments, Site site = Site::current()) {
    run(Readiness::at_thread_exit, site, std::forward<Arguments>(arguments)...);
  }
  void reset(Site site = Site::current()) {
    existing(provider_.state);
    provider_ = detail::Provider<Result>(site);
  }

 private:
  void run(Readiness when, Site site, Arguments&&... arguments) {
    auto call = [&]() -> Result { return function_(std::forward<Arguments>(arguments)...); };
    provider_.satisfy([&](auto& state) { state.capture(call); }, when, site);
  }

  std::function<Result(Arguments...)> function_;
  detail::Provider<Result> provider_;
};

namespace detail {
template <class Result, class... Arguments>
std::type_identity<Result(Arguments...)> signature_of(std::function<Result(Arguments...)> function);
}

template <class Function>
packaged_task(Function)
    -> packaged_task<typename decltype(detail::signature_of(std::function(std::declval<Function>())))::type>;

/// Behaves as std::async. The thread that it starts is a task of the run.
template <class Function, class... Arguments>
[[nodiscard]] auto async(detail::Sited<launch> policy, Function&& function, Arguments&&... arguments) {
  using Result = std::invoke_result_t<std::decay_t<Function>, std::decay_t<Arguments>...>;
  auto state = std::make_shared<detail::FutureState<Result>>();
  auto work = detail::task_body(
      [&target = *state, site = policy.site,
       call = detail::bind_copies(std::forward<Function>(function), std::forward<Arguments>(arguments)...)]() mutable {
        target.capture(call);
        target.finish(site);
      });
  state->launch(policy.value, std::move(work), policy.site);
  return future<Result>(std::move(state));
}

/// With no policy, `async` starts a thread, as it does in libstdc++ and libc++. The search does not explore deferring
/// it. Outside a run, where no thread can start, it is deferred.
template <class Function, class... Arguments>
  requires(!std::is_same_v<std::remove_cvref_t<Function>, launch> && !std::is_same_v<Function, detail::Sited<launch>>)
[[nodiscard]] auto async(Function&& function, Arguments&&... arguments) {
  return eggshell::async(detail::Sited<launch>(launch::async | launch::deferred, {}), std::forward<Function>(function),
                         std::forward<Arguments>(arguments)...);
}

}  // namespace eggshell
