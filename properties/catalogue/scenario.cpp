#include "properties/catalogue/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace catalogue {
namespace {

Arguments::Value read_value(const Parameter& parameter, const std::string& text) {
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
