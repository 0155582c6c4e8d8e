#include "properties/catalogue/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/check.hpp>

#include "properties/catalogue/families.hpp"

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

/// A token must not depend on a file, so a file's name gives way to what it holds.
std::vector<std::string> with_file_read(const Scenario& scenario, std::span<const std::string> assignments) {
  std::vector<std::string> all;
  for (const std::string& assignment : assignments) {
    const auto [key, text] = read_assignment(assignment);
    std::ranges::move(key == "file" && scenario.read_file ? scenario.read_file(text) : std::vector{assignment},
                      std::back_inserter(all));
  }
  return all;
}

bool is_named(property which) { return which == property::safety || which == property::measure; }

const Question& question_named(const Scenario& scenario, const std::string& name) {
  std::vector<std::string> names;
  for (const Question& question : scenario.properties) {
    if (question.about && !is_named(*question.about) && to_string(*question.about) == name) return question;
    names.push_back(question.name);
  }
  return scenario.properties[read_name(name, names, "property")];
}

}  // namespace

const std::vector<Scenario>& scenarios() {
  static const std::vector<Scenario> all = [] {
    std::vector<Scenario> list;
    for (const auto family : {dining::scenarios, monitors::scenarios, realtime::scenarios, await::scenarios,
                              litmus::scenarios, lockfree::scenarios})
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
      arguments_(scenario.parameters, with_file_read(scenario, without_foreign_keys(scenario, assignments))),
      instance_(scenario.prepare(arguments_)) {}

Case Case::from_subject(std::string_view subject) {
  const std::vector<std::string> words = split(subject, ' ');
  if (words.empty() || std::ranges::count(scenarios(), words.front(), &Scenario::name) == 0) {
    throw BadInput(
        fmt::format("the token is from the test '{}', which is no scenario of this program: replay it with the program "
                    "that printed it",
                    subject));
  }
  if (std::ranges::any_of(words, [](const std::string& word) { return word.starts_with("file="); }))
    throw BadInput("the token names a file, which no token of this program does");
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
  for (const Arguments::Value& value : arguments_.values()) {
    if (!value.text.empty()) text += fmt::format(" {}={}", value.parameter->name, value.text);
  }
  return text;
}

std::string Case::name_of(property which) const {
  const auto found = std::ranges::find(scenario_->properties, which, &Question::about);
  return found == scenario_->properties.end() || is_named(which) ? std::string(to_string(which)) : found->name;
}

Case::Selection Case::selection(const Request& request) const {
  const bool takes_all = request.properties.empty() || request.properties == std::vector<std::string>{"all"};
  std::vector<std::string> names = takes_all ? std::vector<std::string>{} : request.properties;
  if (request.options.max_overtakes) names.emplace_back(to_string(property::overtakes));
  if (request.options.max_wait) names.emplace_back(to_string(property::wait));
  for (std::string& name : names) name = question_named(*scenario_, name).name;

  Selection chosen;
  for (const Question& question : scenario_->properties) {
    const bool is_asked_for = std::ranges::count(names, question.name) != 0;
    if (!takes_all && !is_asked_for) continue;
    if (const auto reason = instance_.unjudged.find(question.name); reason != instance_.unjudged.end()) {
      chosen.skipped.emplace_back(question, reason->second);
    } else if (const auto cost = instance_.costly.find(question.name);
               cost != instance_.costly.end() && !is_asked_for) {
      chosen.skipped.emplace_back(question, cost->second);
    } else {
      chosen.judged.push_back(question);
    }
  }
  for (const auto& [question, reason] : chosen.skipped) {
    const bool bounded = (question.about == property::overtakes && request.options.max_overtakes) ||
                         (question.about == property::wait && request.options.max_wait);
    if (bounded || chosen.judged.empty())
      throw BadInput(fmt::format("{} is not defined for {}: {}", question.name, subject(), reason));
  }
  return chosen;
}

eggshell::result Case::search(const Request& request, const Selection& chosen) const {
  eggshell::options options = request.options;
  options.subject = subject();
  options.timers = request.timers.value_or(instance_.timers);
  options.spurious = instance_.spurious;
  options.properties = {};
  for (const Question& question : chosen.judged) {
    if (question.about) options.properties.insert(*question.about);
    if (question.about && is_named(*question.about)) options.only.push_back(question.name);
  }
  if (instance_.needs_whole_search) {
    // A search ends once all that it looks for is found, and it will find no failed assertion.
    options.keep_going = true;
    options.properties = options.properties | eggshell::property_set{property::assertion, property::deadlock};
  }
  eggshell::result outcome = eggshell::check(instance_.test, options);
  for (eggshell::judgement& given : outcome.judgements) {
    if (given.name.empty() && name_of(given.about) != to_string(given.about)) given.name = name_of(given.about);
  }
  return outcome;
}

Outcome Case::check(const Request& request) const {
  const Selection chosen = selection(request);
  Outcome outcome;
  outcome.was_searched = instance_.needs_whole_search || std::ranges::any_of(chosen.judged, [](const Question& each) {
                           return each.about.has_value();
                         });
  if (outcome.was_searched) {
    static_cast<eggshell::result&>(outcome) = search(request, chosen);
  } else {
    std::tie(outcome.status, outcome.complete, outcome.seed) =
        std::tuple(eggshell::status::passed, true, request.options.seed);
  }
  if (instance_.review) instance_.review(outcome);

  const auto is_chosen = [&](const std::string& name) {
    return std::ranges::count(chosen.judged, name, &Question::name) != 0;
  };
  std::erase_if(outcome.figures, [&](const Figure& figure) { return !is_chosen(figure.name); });
  std::erase_if(outcome.judgements,
                [&](const eggshell::judgement& given) { return !given.failure && !is_chosen(given.title()); });
  for (const auto& [question, reason] : chosen.skipped)
    outcome.judgements.push_back(
        {question.about.value_or(property::measure), eggshell::verdict::skipped, {}, reason, {}, question.name});
  std::ranges::stable_sort(outcome.judgements, {}, [&](const eggshell::judgement& given) {
    return std::ranges::find(scenario_->properties, given.title(), &Question::name);
  });
  return outcome;
}

}  // namespace catalogue
