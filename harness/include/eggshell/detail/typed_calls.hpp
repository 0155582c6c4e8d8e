#pragma once

// Implements the interfaces of scenario.hpp for the user's types.

#include <rapidcheck.h>

#include <eggshell/detail/scenario.hpp>
#include <tuple>

namespace eggshell::detail {

/// An object or a model. It need not be movable.
template <class T, bool IsComparable = false>
struct ErasedInstance final : Erased {
  explicit ErasedInstance(const std::function<T()>& make) : value(make()) {}

  [[nodiscard]] bool equals(const Erased& other) const override {
    if constexpr (IsComparable) return value == static_cast<const ErasedInstance&>(other).value;
    return false;
  }

  T value;
};

template <class T>
struct ErasedResult final : Erased {
  static_assert(std::equality_comparable<T>, "the result of an operation must be comparable with ==");

  explicit ErasedResult(T given) : value(std::move(given)) {}

  [[nodiscard]] bool equals(const Erased& other) const override {
    return value == static_cast<const ErasedResult&>(other).value;
  }
  [[nodiscard]] std::string text() const override { return text_of(value); }

  T value;

 private:
  template <class Value>
  static std::string text_of(const Value& shown) {
    return rc::toString(shown);
  }
  template <class Value>
  static std::string text_of(const std::optional<Value>& shown) {
    return shown ? text_of(*shown) : "nullopt";
  }
};

/// `Object` and `Model` are kinds of `ErasedInstance`.
template <class Object, class Model, class Result, class... Arguments>
class TypedOperation final : public ListedOperation {
 public:
  using ModelValue = decltype(Model::value);

  TypedOperation(Sited<std::string> called, rc::Gen<Arguments>... generators)
      : ListedOperation(std::move(called.value), called.site), generator_(rc::gen::tuple(std::move(generators)...)) {}

  /// Arguments are always drawn at full size, since small sizes give equal values, which hide a wrong order.
  [[nodiscard]] std::shared_ptr<const BoundCall> generate(std::uint64_t seed) const override {
    return std::make_shared<Call>(*this, generator_(rc::Random(seed), rc::kNominalSize));
  }
  [[nodiscard]] bool may_block() const override { return is_ready != nullptr; }

  std::function<Result(decltype(Object::value)&, Arguments...)> on_object;
  std::function<Result(ModelValue&, Arguments...)> on_model;
  std::function<bool(ModelValue&, Arguments...)> is_ready;
  std::unique_ptr<Erased> spurious_failure;

 private:
  using Tuple = std::tuple<Arguments...>;

  class Call final : public BoundCall {
   public:
    Call(const TypedOperation& operation, rc::Shrinkable<Tuple> tree)
        : operation_(&operation), tree_(std::move(tree)), arguments_(tree_.value()) {}

    std::unique_ptr<Erased> make(CallTarget target, Erased& instance) const override {
      const auto call = [&] {
        return target == CallTarget::object ? pass(operation_->on_object, static_cast<Object&>(instance))
                                            : pass(operation_->on_model, static_cast<Model&>(instance));
      };
      if constexpr (std::is_void_v<Result>) {
        call();
        return nullptr;
      } else {
        return std::make_unique<ErasedResult<Result>>(call());
      }
    }
    [[nodiscard]] bool would_block(Erased& model) const override {
      return operation_->may_block() && !pass(operation_->is_ready, static_cast<Model&>(model));
    }
    [[nodiscard]] bool is_spurious_failure(const Erased& result) const override {
      return operation_->spurious_failure != nullptr && operation_->spurious_failure->equals(result);
    }
    [[nodiscard]] std::string arguments_text() const override {
      std::string text;
      std::apply([&](const auto&... each) { ((text += ", " + rc::toString(each)), ...); }, arguments_);
      return text.erase(0, 2);
    }
    [[nodiscard]] std::vector<std::shared_ptr<const BoundCall>> shrinks() const override {
      constexpr std::size_t most_shrinks = 16;
      std::vector<std::shared_ptr<const BoundCall>> simpler;
      rc::seq::forEach(rc::seq::take(most_shrinks, tree_.shrinks()), [&](const rc::Shrinkable<Tuple>& each) {
        simpler.push_back(std::make_shared<Call>(*operation_, each));
      });
      return simpler;
    }

   private:
    template <class Function, class Instance>
    [[nodiscard]] auto pass(const Function& function, Instance& instance) const {
      return std::apply([&](const Arguments&... each) { return function(instance.value, each...); }, arguments_);
    }

    const TypedOperation* operation_;
    rc::Shrinkable<Tuple> tree_;
    Tuple arguments_;
  };

  rc::Gen<Tuple> generator_;
};

}  // namespace eggshell::detail
