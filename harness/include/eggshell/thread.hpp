#pragma once

// Stand-ins for <thread>. Each thread is a task of the run, and not a thread of the operating system. The sleeps are in
// chrono.hpp.
//
// Once the test's function has returned, detached threads go on until they block, for 2,000 steps at most. One that is
// left blocked does not count as a deadlock.
//
//     int result = 0;
//     eggshell::thread worker([&] { result = 42; });
//     worker.join();
//     EGGSHELL_ASSERT(result == 42);

#include <eggshell/chrono.hpp>
#include <eggshell/detail/spawn.hpp>
#include <eggshell/stop_token.hpp>
#include <functional>
#include <iosfwd>
#include <tuple>

namespace eggshell {
namespace detail {

/// A call with copies of its arguments, as std::thread makes.
template <class Function, class... Arguments>
auto bind_copies(Function&& function, Arguments&&... arguments) {
  static_assert(std::is_invocable_v<std::decay_t<Function>, std::decay_t<Arguments>...>,
                "the function cannot be called with copies of these arguments");
  return [parts = std::tuple<std::decay_t<Function>, std::decay_t<Arguments>...>(
              std::forward<Function>(function), std::forward<Arguments>(arguments)...)]() mutable -> decltype(auto) {
    return std::apply(
        [](auto&&... each) -> decltype(auto) { return std::invoke(std::forward<decltype(each)>(each)...); },
        std::move(parts));
  };
}

Key key_of(const Task& task) noexcept;
Key running_key() noexcept;

}  // namespace detail

/// Behaves as std::thread, but has no `native_handle`. Destroying or overwriting a joinable thread is misuse, and an
/// exception that leaves its function is a failure too: both fail the run where the standard's would terminate.
/// Starting a thread outside a run throws std::logic_error.
class thread {
 public:
  /// Behaves as std::thread::id. A task has the same id in every run, so an id may be part of the declared state.
  class id {
   public:
    id() noexcept = default;
    explicit id(detail::Key key) noexcept : key_(key) {}
    friend auto operator<=>(id, id) noexcept = default;
    [[nodiscard]] std::uint64_t declared_state() const noexcept { return static_cast<std::uint64_t>(key_); }
    template <class Char, class Traits>
    friend std::basic_ostream<Char, Traits>& operator<<(std::basic_ostream<Char, Traits>& out, id which) {
      return out << which.declared_state();
    }

   private:
    detail::Key key_ = detail::Key::none;
  };

  thread() noexcept = default;
  template <class Function>
    requires(!std::is_same_v<std::remove_cvref_t<Function>, thread>)
  explicit thread(
      Function&& function,
      std::source_location site = std::source_location::current())  // NOLINT(bugprone-forwarding-reference-overload)
      : thread(Start{}, site, detail::bind_copies(std::forward<Function>(function))) {}
  template <class Function, class First, class... Rest>
    requires(!std::is_same_v<std::remove_cvref_t<First>, std::source_location>)
  explicit thread(Function&& function, First&& first, Rest&&... rest)
      : thread(Start{}, std::source_location{},
               detail::bind_copies(std::forward<Function>(function), std::forward<First>(first),
                                   std::forward<Rest>(rest)...)) {}
  thread(thread&& other) noexcept { swap(other); }
  thread& operator=(thread&& other) noexcept {
    thread(std::move(other)).swap(*this);
    return *this;
  }
  ~thread() {
    if (joinable()) report_drop();
  }

  [[nodiscard]] bool joinable() const noexcept { return task_ != nullptr; }
  [[nodiscard]] id get_id() const noexcept { return joinable() ? id(detail::key_of(*task_)) : id(); }
  void join(std::source_location site = std::source_location::current()) { join(detail::Joining::explicitly, site); }
  void detach();
  void swap(thread& other) noexcept {
    std::swap(task_, other.task_);
    std::swap(site_, other.site_);
  }
  friend void swap(thread& one, thread& other) noexcept { one.swap(other); }

  /// Returns the same number on every machine, so that a token from one replays on another.
  static unsigned hardware_concurrency() noexcept { return 2; }

 private:
  friend class jthread;
  struct Start {};

  template <class Body>
  thread(Start /*tag*/, std::source_location site, Body body)
      : task_(&detail::spawn(detail::anonymous("thread"), detail::task_body(std::move(body)), site)), site_(site) {}

  void join(detail::Joining how, std::source_location site);
  void report_drop() noexcept;

  detail::Task* task_ = nullptr;
  std::source_location site_;
};

/// Behaves as std::jthread, with the differences that `thread` has.
class jthread {
 public:
  using id = thread::id;

  jthread() noexcept : stop_(nostopstate) {}
  template <class Function>
    requires(!std::is_same_v<std::remove_cvref_t<Function>, jthread>)
  explicit jthread(
      Function&& function,
      std::source_location site = std::source_location::current())  // NOLINT(bugprone-forwarding-reference-overload)
      : thread_(start(site, std::forward<Function>(function))) {}
  template <class Function, class First, class... Rest>
    requires(!std::is_same_v<std::remove_cvref_t<First>, std::source_location>)
  explicit jthread(Function&& function, First&& first, Rest&&... rest)
      : thread_(start({}, std::forward<Function>(function), std::forward<First>(first), std::forward<Rest>(rest)...)) {}
  jthread(jthread&&) noexcept = default;
  jthread& operator=(jthread&& other) noexcept {
    jthread(std::move(other)).swap(*this);
    return *this;
  }
  ~jthread() {
    if (!joinable()) return;
    stop_.request_stop(thread_.site_);
    thread_.join(detail::Joining::in_destructor, thread_.site_);
  }

  [[nodiscard]] bool joinable() const noexcept { return thread_.joinable(); }
  [[nodiscard]] id get_id() const noexcept { return thread_.get_id(); }
  void join(std::source_location site = std::source_location::current()) { thread_.join(site); }
  void detach() { thread_.detach(); }
  void swap(jthread& other) noexcept {
    stop_.swap(other.stop_);
    thread_.swap(other.thread_);
  }
  friend void swap(jthread& one, jthread& other) noexcept { one.swap(other); }

  [[nodiscard]] stop_source get_stop_source() noexcept { return stop_; }
  [[nodiscard]] stop_token get_stop_token() const noexcept { return stop_.get_token(); }
  bool request_stop(std::source_location site = std::source_location::current()) noexcept {
    return stop_.request_stop(site);
  }

  static unsigned hardware_concurrency() noexcept { return thread::hardware_concurrency(); }

 private:
  template <class Function, class... Arguments>
  thread start(std::source_location site, Function&& function, Arguments&&... arguments) {
    if constexpr (std::is_invocable_v<std::decay_t<Function>, stop_token, std::decay_t<Arguments>...>) {
      return thread(thread::Start{}, site,
                    detail::bind_copies(std::forward<Function>(function), stop_.get_token(),
                                        std::forward<Arguments>(arguments)...));
    } else {
      return thread(thread::Start{}, site,
                    detail::bind_copies(std::forward<Function>(function), std::forward<Arguments>(arguments)...));
    }
  }

  stop_source stop_;
  thread thread_;
};

namespace this_thread {

/// Returns the id of the calling task.
inline thread::id get_id() noexcept { return thread::id(detail::running_key()); }
/// A scheduling point that changes no data.
void yield(std::source_location site = std::source_location::current());

}  // namespace this_thread
}  // namespace eggshell

template <>
struct std::hash<eggshell::thread::id> {
  std::size_t operator()(eggshell::thread::id which) const noexcept { return which.declared_state(); }
};
