// `eggshell list` shows the scenarios. completion.bash parses this text, so keep the two in step.

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/json.hpp"

namespace program {
namespace {

std::string describe(const catalogue::Parameter& parameter) {
  std::vector<std::string> others;
  for (const std::string& word : parameter.words) {
    if (word != parameter.default_value) others.push_back(word);
  }
  if (parameter.numbers) others.push_back(fmt::format("{}..{}", parameter.numbers->least, parameter.numbers->most));
  if (!parameter.syntax.empty()) others.push_back(parameter.syntax);
  if (!parameter.default_value.empty()) others.insert(others.begin(), parameter.default_value);
  return fmt::format("{}={}", parameter.name, fmt::join(others, "|"));
}

std::string describe(const catalogue::Scenario& scenario) {
  std::string text = fmt::format("{}: {}\n  keys:      ", scenario.name, scenario.summary);
  for (const catalogue::Parameter& parameter : scenario.parameters) text += ' ' + describe(parameter);
  text += "\n  properties:";
  for (const catalogue::Question& question : scenario.properties) text += ' ' + question.name;
  return text + '\n';
}

}  // namespace

eggshell::status list(const Invocation& invocation, Console& console) {
  if (invocation.format == Format::json) {
    console.print(json_of(catalogue::scenarios()));
  } else {
    for (const catalogue::Scenario& scenario : catalogue::scenarios()) console.print(describe(scenario));
    console.print("\nThe first value of each key is its default.\n");
  }
  return eggshell::status::passed;
}

}  // namespace program
