#pragma once

#include <algorithm>
#include <eggshell/parse.hpp>
#include <map>
#include <utility>

#include "properties/catalogue/outcome.hpp"

namespace catalogue {

using BadInput = eggshell::parse::bad_input;
using NumberRange = eggshell::parse::number_range;
using eggshell::parse::read_assignment;
using eggshell::parse::read_bytes;
using eggshell::parse::read_duration;
using eggshell::parse::read_name;
using eggshell::parse::read_number;
using eggshell::parse::read_one_of;
using eggshell::parse::split;

/// A key of a scenario. Its value is one of `words`, a number in `numbers`, or text of the form `syntax`.
struct Parameter {
  std::string name;
  std::string default_value;
  std::vector<std::string> words = {};
  std::optional<NumberRange> numbers = {};
  /// A table has a row for each word, unless one is given.
  bool compared = false;
  std::string syntax = {};
  /// Gives the text's one spelling, which has no spaces. Throws BadInput.
  std::function<std::string(const std::string&)> respell = {};
};

/// Its words are "off" and "on", and it takes yes, no, true and false too.
Parameter on_or_off(std::string name, bool usual);
Parameter numbers_parameter(std::string name, std::string usual, NumberRange range);
/// Whole numbers, with commas or spaces between them. Throws BadInput.
std::vector<int> read_numbers(std::string text, NumberRange range, std::string_view what);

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

  [[nodiscard]] bool is_on(std::string_view name) const { return has(name) && text(name) == "on"; }
  /// For a `numbers_parameter`.
  [[nodiscard]] std::vector<int> numbers(std::string_view name) const {
    return read_numbers(text(name), {0, 0x7FFFFFFF}, name);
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

/// A property of a scenario, by the name on its page.
struct Question {
  Question(eggshell::property which) : name(to_string(which)), about(which) {}
  Question(std::string called, std::optional<eggshell::property> which, bool tabled = true)
      : name(std::move(called)), about(which), is_tabled(tabled) {}
  static Question invariant(std::string name) { return {std::move(name), eggshell::property::safety}; }
  static Question measure(std::string name) { return {std::move(name), eggshell::property::measure}; }
  static Question with_victims(std::string name, eggshell::property which) {
    Question question(std::move(name), which);
    question.names_victims = true;
    return question;
  }
  static Question figure(std::string name, bool tabled = true) { return {std::move(name), std::nullopt, tabled}; }

  bool operator==(const Question&) const = default;

  std::string name;
  std::optional<eggshell::property> about;  ///< None for a figure.
  bool is_tabled = true;                    ///< A family's table has a column for it.
  bool names_victims = false;               ///< That column says who starves.
};

/// A scenario at given arguments.
struct Instance {
  /// Empty if there is nothing to search.
  std::function<void()> test;
  /// Properties of the scenario that mean nothing here, and why.
  std::map<std::string, std::string> unjudged = {};
  /// Those that are judged only if they are named, and why.
  std::map<std::string, std::string> costly = {};
  eggshell::timer_rule timers = {};
  std::uint8_t spurious = 1;
  /// Its figures come from the search, which must then be made and go to its end.
  bool needs_whole_search = false;
  /// Adds the figures.
  std::function<void(Outcome&)> review = {};
  /// For `report_style::picture`.
  std::function<std::string(const std::vector<eggshell::reading>&)> picture = {};
  /// The system as a file for other tools, by the name of the format.
  std::map<std::string, std::function<std::string()>> exports = {};
};

struct Scenario {
  [[nodiscard]] std::string family() const { return name.substr(0, name.find('/')); }

  std::string name;
  std::string summary;
  std::vector<Parameter> parameters;
  std::vector<Question> properties;
  /// Throws BadInput for a combination that is not defined.
  std::function<Instance(const Arguments&)> prepare;
  /// For a scenario with the key `file`: the assignments that a file stands for. Throws BadInput.
  std::function<std::vector<std::string>(const std::string& path)> read_file = {};
};

}  // namespace catalogue
