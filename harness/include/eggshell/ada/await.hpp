#pragma once

// Silberschatz's `await condition by key`, which lets the body of a server's entry wait in the middle of a call. This
// server gives a resource to the shortest job first:
//
//     struct Allocator {
//       eggshell::host& host;
//       bool& is_free = host.own(true);
//       eggshell::entry<int> acquire{host, "acquire", [this](int time) -> eggshell::awaiting {
//         co_await eggshell::until([this] { return is_free; }).by(time);
//         is_free = false;
//       }};
//     };
//     eggshell::server<Allocator> allocator;
//     allocator->acquire(5);

#include <coroutine>
#include <eggshell/detail/entry_base.hpp>
#include <tuple>
#include <utility>

namespace eggshell {

/// The return type of an entry's body that uses `co_await`. It owns the coroutine. Such a body cannot requeue.
class awaiting {
 public:
  class promise_type final : public detail::AwaitingBody {
   public:
    awaiting get_return_object() { return awaiting(*this); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { throw; }

   private:
    std::coroutine_handle<promise_type> handle() { return std::coroutine_handle<promise_type>::from_promise(*this); }
    bool resume() override {
      handle().resume();
      return handle().done();
    }
    void destroy() noexcept override { handle().destroy(); }
  };

  awaiting(awaiting&& other) noexcept : body_(other.release_body()) {}
  awaiting& operator=(awaiting&&) = delete;
  ~awaiting() {
    if (body_ != nullptr) body_->destroy();
  }

  /// Passes the ownership of the coroutine to the server. It is for eggshell's own use.
  detail::AwaitingBody* release_body() { return std::exchange(body_, nullptr); }

 private:
  explicit awaiting(detail::AwaitingBody& body) : body_(&body) {}

  detail::AwaitingBody* body_;
};

namespace detail {

struct UndeclaredLocals {};

/// The awaitable that `until` returns. It lives in the coroutine's frame while the call is parked, and the server
/// evaluates its condition and hashes its locals through the two base classes.
template <class Condition, class Locals = UndeclaredLocals>
class Await final : Callback<bool()>, Declared {
 public:
  Await(Condition condition, std::int64_t key, Locals locals, Site site)
      : condition_(std::move(condition)), key_(key), locals_(std::move(locals)), site_(site) {}

  /// Orders the calls that are parked at this statement. Of those whose condition is true, only one with the smallest
  /// key may go on.
  [[nodiscard]] Await by(std::int64_t key) const { return {condition_, key, locals_, site_}; }

  /// Names the locals that matter from here on, besides the call's parameter. Otherwise the state holds all that the
  /// server knew when it parked the call, which is safe, but makes the graph larger.
  template <class... Values>
  [[nodiscard]] Await<Condition, std::tuple<Values...>> keeping(Values... values) const {
    return {condition_, key_, {std::move(values)...}, site_};
  }

  [[nodiscard]] bool await_ready() const { return condition_(); }
  void await_suspend(std::coroutine_handle<awaiting::promise_type> body) const {
    AwaitingBody& parked = body.promise();
    parked.condition = this;
    parked.key = key_;
    parked.site = site_;
    parked.kept = std::is_same_v<Locals, UndeclaredLocals> ? nullptr : static_cast<const Declared*>(this);
  }
  void await_resume() const {}

 private:
  bool operator()() const override { return condition_(); }
  void write(StateWriter& out) const override { write_state(out, locals_); }

  Condition condition_;
  std::int64_t key_;
  Locals locals_;
  Site site_;
};

}  // namespace detail

/// `co_await` it. If the condition is false, the call is parked and the server goes back to its select. Every select
/// evaluates the condition afresh, and may resume the call if it is true: see `resume_rule`. The condition reads only
/// the server's private data and the body's locals.
template <class Condition>
[[nodiscard]] detail::Await<Condition> until(Condition condition,
                                             std::source_location site = std::source_location::current()) {
  return {std::move(condition), 0, {}, site};
}

}  // namespace eggshell
