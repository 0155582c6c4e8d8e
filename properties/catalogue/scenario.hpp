#pragma once

#include <eggshell/detail/input.hpp>
#include <eggshell/options.hpp>
#include <map>

namespace catalogue {

using eggshell::detail::BadInput;
using eggshell::detail::NumberRange;
using eggshell::detail::read_assignment;
using eggshell::detail::read_bytes;
using eggshell::detail::read_duration;
using eggshell::detail::read_name;
using eggshell::detail::read_number;
using eggshell::detail::read_one_of;
using eggshell::detail::split;

/// A key of a scenario. Its value is one of `words`, or a number in `numbers`.
struct Parameter {
  std::string name;
  std::string default_value;
  std::vector<std::string> words = {};
  std::optional<NumberRange> numbers = {};
  /// A table has a row for each word, unless one is given.
  bool compared = false;
};

/// A checked value for each parameter of a scenario.
class Arguments {
 public:
  /// Throws BadInput.
  Arguments(std::span<const Parameter> parameters, std::span<const std::string> assignments);

  [[nodiscard]] bool has(std::string_view name) const { return find(name) != nullptr; }
  [[nodiscard]] const std::string& text(std::string_view name) const { return find(name)->text; }
  /// No value if a word was given.
  [[nodiscard]] std::optional<int> number_or_word(std::string_view name) const { return find(name)->number; }
  [[nodiscard]] int number(std::string_view name) const { return number_or_word(name).value_or(0); }
  /// For a parameter whose words are in the order of an enum's values. Gives the first if there is no such parameter.
  template <class Enum>
  [[nodiscard]] Enum choice(std::string_view name) const {
    return static_cast<Enum>(has(name) ? find(name)->word : 0);
  }

  struct Value {
    const Parameter* parameter;
    std::string text;
    std::size_t word = 0;
    std::optional<int> number = {};
  };
  [[nodiscard]] std::span<const Value> values() const { return values_; }

 private:
  [[nodiscard]] const Value* find(std::string_view name) const;

  std::vector<Value> values_;
};

/// A scenario at given arguments.
struct Instance {
  std::function<void()> test;
  /// Properties of the scenario that mean nothing here, and why.
  std::map<eggshell::property, std::string> unjudged = {};
  eggshell::timer_rule timers = {};
};

struct Scenario {
  [[nodiscard]] std::string family() const { return name.substr(0, name.find('/')); }

  std::string name;
  std::string summary;
  std::vector<Parameter> parameters;
  std::vector<eggshell::property> properties;
  /// Throws BadInput for a combination that is not defined.
  std::function<Instance(const Arguments&)> prepare;
};

}  // namespace catalogue
