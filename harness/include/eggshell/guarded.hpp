#pragma once

// Guarded atomic actions, for models that have no locks or queues.
//
//     eggshell::guarded<int> permits("permits", 1);
//     permits.when("take", [](int left) { return left > 0; }, [](int& left) { --left; });
//     permits.always("give", [](int& left) { ++left; });

#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>
#include <eggshell/detail/write_state.hpp>
#include <memory>
#include <optional>

namespace eggshell {
namespace detail {

/// The part of `guarded` that does not depend on the type of its data.
class GuardedActions {
 public:
  GuardedActions(label name, const Declared& data);
  ~GuardedActions();
  GuardedActions(const GuardedActions&) = delete;
  GuardedActions& operator=(const GuardedActions&) = delete;

  /// Blocks until `guard` is true, and runs `action` in the same step. `result` is then read, and becomes part of the
  /// calling task's state, since it is all that the task learns from the action.
  void perform(label name, const Callback<bool()>& guard, const Callback<void()>& action, const Declared& result,
               Site site);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace detail

/// Data that changes only by guarded atomic actions, as in a model written for SPIN or LTSA. A task can move exactly
/// while the guard of its action is true: nothing sleeps, queues or is notified.
///
/// The data is part of the declared state (see state.hpp). A guard must read nothing else that changes. An action must
/// use no other primitive except `choose`, events and invariants, and must let data out only through its result.
template <class T>
class guarded {
 public:
  explicit guarded(label name, T initial = {}) : data_(std::move(initial)), actions_(name, data_) {}

  /// Waits until `guard(const T&)` is true, and in the same step returns `action(T&)`. `name` is for traces.
  template <class Guard, class Action>
  auto when(label name, const Guard& guard, const Action& action,
            std::source_location site = std::source_location::current()) {
    const auto is_open = detail::callback<bool()>([&] { return guard(std::as_const(data_.value)); });
    using Result = std::decay_t<std::invoke_result_t<const Action&, T&>>;
    if constexpr (std::is_void_v<Result>) {
      actions_.perform(name, is_open, detail::callback<void()>([&] { action(data_.value); }),
                       detail::DeclaredReferences<>(), site);
    } else {
      detail::DeclaredValue<std::optional<Result>> result(std::nullopt);
      actions_.perform(name, is_open, detail::callback<void()>([&] { result.value = action(data_.value); }), result,
                       site);
      return *std::move(result.value);
    }
  }

  /// An action whose guard is always true.
  template <class Action>
  auto always(label name, const Action& action, std::source_location site = std::source_location::current()) {
    return when(name, [](const T& /*data*/) { return true; }, action, site);
  }

 private:
  detail::DeclaredValue<T> data_;
  detail::GuardedActions actions_;
};

}  // namespace eggshell
