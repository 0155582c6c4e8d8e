#include "properties/catalogue/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace catalogue {
namespace {

const std::vector<std::string>& switch_words() {
  static const std::vector<std::string> words{"off", "on"};
  return words;
}

std::string as_switch(const std::string& text) {
  if (text == "yes" || text == "true" || text == "1") return "on";
  return text == "no" || text == "false" || text == "0" || text == "none" ? "off" : text;
}

Arguments::Value read_value(const Parameter& parameter, const std::string& given) {
  const std::string text = parameter.words == switch_words() ? as_switch(given) : given;
  if (!parameter.syntax.empty() && std::ranges::count(parameter.words, text) == 0)
    return {&parameter, parameter.respell ? parameter.respell(text) : text};
  if (!parameter.numbers || std::ranges::find(parameter.words, text) != parameter.words.end()) {
    return {&parameter, text, read_name(text, parameter.words, parameter.name)};
  }
  const std::string what =
      parameter.words.empty() ? parameter.name
                              : fmt::format("{}, unless it is {},", parameter.name, fmt::join(parameter.words, " or "));
  const auto number = static_cast<int>(read_number(text, *parameter.numbers, what));
  return {&parameter, std::to_string(number), 0, number};
}

}  // namespace

Parameter on_or_off(std::string name, bool usual) { return {std::move(name), usual ? "on" : "off", switch_words()}; }

std::vector<int> read_numbers(std::string text, NumberRange range, std::string_view what) {
  constexpr std::size_t most = 1000;
  std::ranges::replace(text, ',', ' ');
  std::vector<int> numbers;
  for (const std::string& piece : split(text, ' '))
    numbers.push_back(static_cast<int>(read_number(piece, range, fmt::format("each of {}", what))));
  if (numbers.empty() || numbers.size() > most)
    throw BadInput(fmt::format("{} must have from 1 to {} numbers", what, most));
  return numbers;
}

Parameter numbers_parameter(std::string name, std::string usual, NumberRange range) {
  const auto respell = [name, range](const std::string& text) {
    return fmt::format("{}", fmt::join(read_numbers(text, range, name), ","));
  };
  return {.name = std::move(name), .default_value = std::move(usual), .syntax = "N,N,...", .respell = respell};
}

Arguments::Arguments(std::span<const Parameter> parameters, std::span<const std::string> assignments) {
  std::vector<std::string> keys;
  for (const Parameter& parameter : parameters) {
    keys.push_back(parameter.name);
    values_.push_back(read_value(parameter, parameter.default_value));
  }
  std::vector<bool> given(keys.size());
  for (const std::string& assignment : assignments) {
    const auto [key, text] = read_assignment(assignment);
    const std::size_t index = read_name(key, keys, "key");
    if (given[index]) throw BadInput(fmt::format("the key '{}' is given twice", key));
    given[index] = true;
    values_[index] = read_value(parameters[index], text);
  }
}

const Arguments::Value* Arguments::find(std::string_view name) const {
  const auto found = std::ranges::find_if(values_, [&](const Value& value) { return value.parameter->name == name; });
  return found == values_.end() ? nullptr : &*found;
}

}  // namespace catalogue
