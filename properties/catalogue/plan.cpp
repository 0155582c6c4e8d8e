#include "properties/catalogue/plan.hpp"

#include <fmt/format.h>

namespace catalogue {
namespace {

bool assigns(std::span<const std::string> assignments, const std::string& key) {
  return std::ranges::any_of(assignments, [&](const std::string& each) { return read_assignment(each).first == key; });
}

/// The assignments that the scenario has a key for, once for each value of the keys that a table compares.
std::vector<std::vector<std::string>> variants_of(const Scenario& scenario, std::vector<std::string> given) {
  std::erase_if(given, [&](const std::string& each) {
    return std::ranges::count(scenario.parameters, read_assignment(each).first, &Parameter::name) == 0;
  });
  std::vector<std::vector<std::string>> variants{given};
  for (const Parameter& parameter : scenario.parameters) {
    if (!parameter.compared || assigns(given, parameter.name)) continue;
    for (const std::vector<std::string>& variant : std::exchange(variants, {})) {
      for (const std::string& word : parameter.words)
        variants.emplace_back(variant).push_back(parameter.name + '=' + word);
    }
  }
  return variants;
}

}  // namespace

std::vector<const Scenario*> scenarios_named(const std::string& target) {
  std::vector<const Scenario*> named;
  if (target == "all")
    std::ranges::transform(scenarios(), std::back_inserter(named), [](const Scenario& each) { return &each; });
  for (const std::string& name : target == "all" ? std::vector<std::string>{} : split(target, ','))
    std::ranges::copy(name.find('/') == std::string::npos ? family_named(name) : std::vector{&scenario_named(name)},
                      std::back_inserter(named));
  if (named.empty()) throw BadInput("no family or scenario is named");
  return named;
}

Plan plan_rows(std::span<const Scenario* const> scenarios, const std::vector<std::string>& assignments,
               const Request& request) {
  std::vector<std::string> keys;
  for (const Scenario* scenario : scenarios) {
    for (const Parameter& parameter : scenario->parameters) {
      if (std::ranges::count(keys, parameter.name) == 0) keys.push_back(parameter.name);
    }
  }
  for (const std::string& assignment : assignments) read_name(read_assignment(assignment).first, keys, "key");

  Plan plan;
  for (const Scenario* scenario : scenarios) {
    for (const auto& variant : variants_of(*scenario, assignments)) {
      try {
        Case row(*scenario, variant);
        std::ignore = row.selection(request);
        plan.rows.push_back(std::move(row));
      } catch (const BadInput& error) {
        const std::string reason = error.what();
        const std::string named =
            reason.find(scenario->name) == std::string::npos ? scenario->name + ": " + reason : reason;
        if (std::ranges::count(plan.left_out, named) == 0) plan.left_out.push_back(named);
      }
    }
  }
  if (plan.rows.empty()) throw BadInput(plan.left_out.front());
  return plan;
}

std::string row_name(const Case& row) {
  std::string name = row.scenario().name.substr(row.scenario().family().size() + 1);
  for (const Arguments::Value& value : row.arguments().values()) {
    if (value.parameter->compared) name += fmt::format(" {}={}", value.parameter->name, value.text);
  }
  return name;
}

}  // namespace catalogue
