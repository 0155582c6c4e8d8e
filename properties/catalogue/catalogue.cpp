#include "properties/catalogue/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/check.hpp>

#include "properties/dining/scenarios.hpp"
#include "properties/litmus/scenarios.hpp"

namespace catalogue {
namespace {

using eggshell::property;

/// A key that the scenario's siblings take is no slip of the finger, so it gets a message of its own.
std::span<const std::string> without_foreign_keys(const Scenario& scenario, std::span<const std::string> assignments) {
  for (const std::string& assignment : assignments) {
    const std::string key = read_assignment(assignment).first;
    const auto takes_key = [&](const Scenario* other) {
      return std::ranges::count(other->parameters, key, &Parameter::name) != 0;
    };
    if (!takes_key(&scenario) && std::ranges::any_of(family_named(scenario.family()), takes_key)) {
      throw BadInput(fmt::format("'{}' is not defined for {}; `eggshell list` shows its keys", key, scenario.name));
    }
  }
  return assignments;
}

}  // namespace

const std::vector<Scenario>& scenarios() {
  static const std::vector<Scenario> all = [] {
    std::vector<Scenario> list;
    for (const auto family : {dining::scenarios, litmus::scenarios})
      std::ranges::move(family(), std::back_inserter(list));
    return list;
  }();
  return all;
}

const Scenario& scenario_named(std::string_view name) {
  std::vector<std::string> names;
  for (const Scenario& scenario : scenarios()) names.push_back(scenario.name);
  return scenarios()[read_name(name, names, "scenario")];
}

std::vector<const Scenario*> family_named(std::string_view name) {
  std::vector<std::string> families;
  std::vector<const Scenario*> members;
  for (const Scenario& scenario : scenarios()) {
    if (families.empty() || families.back() != scenario.family()) families.push_back(scenario.family());
    if (scenario.family() == name) members.push_back(&scenario);
  }
  read_name(name, families, "family");
  return members;
}

Case::Case(const Scenario& scenario, std::span<const std::string> assignments)
    : scenario_(&scenario),
      arguments_(scenario.parameters, without_foreign_keys(scenario, assignments)),
      instance_(scenario.prepare(arguments_)) {}

Case Case::from_subject(std::string_view subject) {
  const std::vector<std::string> words = split(subject, ' ');
  if (words.empty() || std::ranges::count(scenarios(), words.front(), &Scenario::name) == 0) {
    throw BadInput(
        fmt::format("the token is from the test '{}', which is no scenario of this program: replay it with the program "
                    "that printed it",
                    subject));
  }
  return {scenario_named(words.front()), std::span(words).subspan(1)};
}

std::string Case::subject() const {
  std::string text = scenario_->name;
  for (const Arguments::Value& value : arguments_.values()) {
    if (value.text != value.parameter->default_value) text += fmt::format(" {}={}", value.parameter->name, value.text);
  }
  return text;
}

std::string Case::title() const {
  std::string text = scenario_->name;
  for (const Arguments::Value& value : arguments_.values())
    text += fmt::format(" {}={}", value.parameter->name, value.text);
  return text;
}

Case::Selection Case::selection(const Request& request) const {
  const bool takes_all = request.properties.empty() || request.properties == std::vector<std::string>{"all"};
  std::vector<property> wanted = takes_all ? scenario_->properties : std::vector<property>{};
  std::vector<std::string> names = takes_all ? std::vector<std::string>{} : request.properties;
  if (request.options.max_overtakes) names.emplace_back(to_string(property::overtakes));
  if (request.options.max_wait) names.emplace_back(to_string(property::wait));
  for (const std::string& name : names) wanted.push_back(read_one_of(name, scenario_->properties, "property"));

  Selection chosen;
  for (const property which : wanted) {
    if (const auto reason = instance_.unjudged.find(which); reason != instance_.unjudged.end()) {
      chosen.skipped.insert(*reason);
    } else {
      chosen.judged.insert(which);
    }
  }
  for (const auto& [which, reason] : chosen.skipped) {
    const bool bounded = (which == property::overtakes && request.options.max_overtakes) ||
                         (which == property::wait && request.options.max_wait);
    if (bounded || chosen.judged.empty())
      throw BadInput(fmt::format("{} is not defined for {}: {}", to_string(which), subject(), reason));
  }
  return chosen;
}

eggshell::result Case::check(const Request& request) const {
  const Selection chosen = selection(request);
  eggshell::options options = request.options;
  options.subject = subject();
  options.timers = request.timers.value_or(instance_.timers);
  options.properties = chosen.judged;
  eggshell::result outcome = eggshell::check(instance_.test, options);
  for (const auto& [which, reason] : chosen.skipped)
    outcome.judgements.push_back({which, eggshell::verdict::skipped, {}, reason, {}});
  std::ranges::sort(outcome.judgements, {}, &eggshell::judgement::about);
  return outcome;
}

}  // namespace catalogue
