#pragma once

#include <type_traits>
#include <utility>

namespace eggshell::detail {

/// Lets a template pass a lambda to the compiled library without an allocation. The callable is only borrowed: the
/// callee neither copies it nor keeps it.
template <class Signature>
class Callback;

template <class Result, class... Arguments>
class Callback<Result(Arguments...)> {
 public:
  virtual Result operator()(Arguments... arguments) const = 0;

 protected:
  ~Callback() = default;
};

template <class Signature, class Function>
class CallbackTo;

template <class Result, class... Arguments, class Function>
class CallbackTo<Result(Arguments...), Function> final : public Callback<Result(Arguments...)> {
 public:
  explicit CallbackTo(Function function) : function_(std::move(function)) {}
  Result operator()(Arguments... arguments) const override { return function_(std::forward<Arguments>(arguments)...); }

 private:
  Function function_;
};

/// Wraps `function` in an object that binds to a `const Callback<Signature>&`.
template <class Signature, class Function>
CallbackTo<Signature, Function> callback(Function function) {
  return CallbackTo<Signature, Function>(std::move(function));
}

}  // namespace eggshell::detail
