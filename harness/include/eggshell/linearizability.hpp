#pragma once

// Checks that a concurrent object is linearizable: whatever threads call on it, the results are those of some order of
// the same calls, made one at a time. List the operations, and eggshell generates scenarios and searches their
// schedules. docs/reference/linearizability.md has the rules.
//
//     TEST(Counter, IsLinearizable) {
//       eggshell::operations<Counter> counter;
//       counter.add("add", &Counter::add, rc::gen::inRange(1, 10));
//       counter.add("get", &Counter::get);
//       eggshell::check_linearizability(counter);
//     }

#include <eggshell/detail/typed_calls.hpp>
#include <eggshell/rapidcheck.hpp>

namespace eggshell {

/// The settings of `check_linearizability`.
struct scenario_options {
  /// The most threads in a scenario, and the most calls that each makes. Their product may be 32 at most.
  unsigned threads = 3;
  unsigned calls_per_thread = 3;
  /// How many scenarios to generate. The environment variable EGGSHELL_CASES overrides it.
  std::uint64_t cases = 50;
  /// How many smaller scenarios may be searched after a failure.
  std::uint64_t shrink_attempts = 1000;
  /// The options of each scenario's search. Their seed also seeds the generator.
  options each = {.runs = 500};
};

template <class Object, class Model = void>
class operations;

/// Searches generated scenarios of the operations, as part of the running GoogleTest test. A history that the model
/// cannot give violates `property::linearizability`. After any failure it shrinks the scenario and then the schedule,
/// and returns the smallest scenario that fails, in words. A token fits for as long as the operations, their generators
/// and the limits on threads and calls stay the same. Throws std::invalid_argument if there is no operation, or if the
/// settings do not fit the operations.
template <class Object, class Model>
std::optional<std::string> check_linearizability(const operations<Object, Model>& listed,
                                                 const scenario_options& settings = {},
                                                 std::source_location site = std::source_location::current());

namespace detail {

/// What `operations::add` returns. It is valid for as long as that list is.
template <class Object, class Model, class Result, class... Arguments>
class OperationRules {
 public:
  using Operation = TypedOperation<Object, Model, Result, Arguments...>;

  explicit OperationRules(Operation& operation) : operation_(&operation) {}

  /// The operation may at any time do nothing and return `Result{}`, such as false or an empty optional.
  OperationRules may_fail()
    requires std::default_initializable<Result>
  {
    operation_->spurious_failure = std::make_unique<ErasedResult<Result>>(Result{});
    return *this;
  }

  /// The operation blocks, with no effect, until `is_ready(model)` or `is_ready(model, arguments...)` is true.
  template <class Predicate>
  OperationRules blocks_until(Predicate is_ready) {
    using ModelValue = Operation::ModelValue;
    if constexpr (std::is_invocable_v<Predicate&, ModelValue&, Arguments...>) {
      operation_->is_ready = std::move(is_ready);
    } else {
      operation_->is_ready = [is_ready](ModelValue& model, const Arguments&...) {
        return std::invoke(is_ready, model);
      };
    }
    return *this;
  }

  /// Only this thread calls the operation. Threads are numbered from 1, and zero throws std::invalid_argument.
  OperationRules only_in_thread(unsigned number) {
    if (number == 0) throw std::invalid_argument("the threads of a scenario are numbered from 1");
    operation_->thread = number;
    return *this;
  }

 private:
  Operation* operation_;
};

}  // namespace detail

/// The operations of a concurrent `Object`. `Model` is a sequential type that says what they should return, such as
/// std::deque. If there is none, the model is another `Object`, which one thread uses.
template <class Object, class Model>
class operations {
  static constexpr bool has_model = !std::is_void_v<Model>;
  using Sequential = std::conditional_t<has_model, Model, Object>;
  using ErasedObject = detail::ErasedInstance<Object>;
  using ErasedModel = detail::ErasedInstance<Sequential, has_model && std::equality_comparable<Sequential>>;

 public:
  /// Every run value-initialises a new object, and new models.
  operations() : operations([] { return Object(); }) {}
  /// The same, with a function that returns a new object.
  explicit operations(const std::function<Object()>& make_object) : operations(make_object, model_maker(make_object)) {}
  /// The same, with a function for each.
  operations(const std::function<Object()>& make_object, const std::function<Sequential()>& make_model)
      : specification_{[make_object] { return std::make_unique<ErasedObject>(make_object); },
                       [make_model] { return std::make_unique<ErasedModel>(make_model); }} {}

  /// Lists an operation: a member function, or anything else that takes an `Object&` and one value from each generator.
  /// Its results are compared with ==, and a std::exception that it throws is a result too, compared by its type.
  /// The return value has the functions `may_fail`, `blocks_until` and `only_in_thread`, which may be chained.
  template <class Function, class... Arguments>
    requires(!has_model)
  auto add(detail::Sited<std::string> name, const Function& function, rc::Gen<Arguments>... generators) {
    return list(std::move(name), function, function, std::move(generators)...);
  }

  /// The same where there is a model. `on_model` takes a `Model&` and the same arguments, and its result must convert
  /// to that of `on_object`.
  template <class OnObject, class OnModel, class... Arguments>
    requires has_model
  auto add(detail::Sited<std::string> name, const OnObject& on_object, const OnModel& on_model,
           rc::Gen<Arguments>... generators) {
    return list(std::move(name), on_object, on_model, std::move(generators)...);
  }

 private:
  template <class AnyObject, class AnyModel>
  friend std::optional<std::string> check_linearizability(const operations<AnyObject, AnyModel>& listed,
                                                          const scenario_options& settings, std::source_location site);

  static std::function<Sequential()> model_maker([[maybe_unused]] const std::function<Object()>& make_object) {
    if constexpr (has_model) {
      return [] { return Sequential(); };
    } else {
      return make_object;
    }
  }

  template <class OnObject, class OnModel, class... Arguments>
  auto list(detail::Sited<std::string> name, const OnObject& on_object, const OnModel& on_model,
            rc::Gen<Arguments>... generators) {
    static_assert(std::is_invocable_v<const OnObject&, Object&, Arguments...>,
                  "an operation must take the object, and one value from each generator");
    using Result = std::remove_cvref_t<std::invoke_result_t<const OnObject&, Object&, Arguments...>>;
    static_assert(std::is_invocable_r_v<Result, const OnModel&, Sequential&, Arguments...>,
                  "the model's operation must take the model and the same arguments, and give the same type of result");
    using Rules = detail::OperationRules<ErasedObject, ErasedModel, Result, Arguments...>;
    auto operation = std::make_unique<typename Rules::Operation>(std::move(name), std::move(generators)...);
    operation->on_object = on_object;
    operation->on_model = on_model;
    const Rules rules(*operation);
    specification_.operations.push_back(std::move(operation));
    return rules;
  }

  detail::Specification specification_;
};

template <class Object, class Model>
std::optional<std::string> check_linearizability(const operations<Object, Model>& listed,
                                                 const scenario_options& settings, std::source_location site) {
  const detail::Specification& specification = listed.specification_;
  const detail::ScenarioLimits limits{settings.threads, settings.calls_per_thread};
  detail::validate(specification, limits, settings.each);
  const rc::Gen<detail::Scenario> scenarios = [&specification, limits](rc::Random random, int size) {
    return rc::shrinkable::shrinkRecur(
        generate_scenario(specification, limits, random.next(), static_cast<unsigned>(size)),
        [](const detail::Scenario& larger) { return rc::seq::fromContainer(simpler_scenarios(larger)); });
  };
  const std::optional<detail::Scenario> smallest = for_all(
      scenarios, [&](const detail::Scenario& scenario) { run_scenario(specification, scenario); },
      {settings.cases, settings.shrink_attempts, settings.each}, site);
  return smallest ? std::optional(rc::toString(*smallest)) : std::nullopt;
}

}  // namespace eggshell
