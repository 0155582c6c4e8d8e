#include <fmt/format.h>

#include "properties/catalogue/families.hpp"
#include "properties/monitors/traffic.hpp"

namespace monitors {
namespace {

using catalogue::Question;
using eggshell::property;

BySide<const char*> size_keys(const Policy& policy) {
  return policy.problem == Problem::bridge ? BySide<const char*>{"red", "blue"}
                                           : BySide<const char*>{"readers", "writers"};
}

std::vector<catalogue::Parameter> keys_of(const Policy& policy) {
  std::vector<std::string> forms{"model", "convoy", "code"};
  if (policy.problem != Problem::bridge) std::erase(forms, "convoy");
  if (policy.is_mutant) forms = {"code"};
  return {{"form", forms.front(), forms, {}, true},
          {size_keys(policy).first, "2", {}, {{1, 50}}},
          {size_keys(policy).second, "2", {}, {{1, 50}}},
          catalogue::on_or_off("spurious", false)};
}

/// Once the sides can meet, who gets in says nothing.
void skip_liveness_if_unsafe(catalogue::Outcome& outcome) {
  const auto is_unsafe = [](const eggshell::judgement& given) {
    return given.about == property::safety && given.failure;
  };
  if (std::ranges::none_of(outcome.judgements, is_unsafe)) return;
  for (eggshell::judgement& given : outcome.judgements) {
    if (!fairness_of(given.about).empty())
      given = {given.about, eggshell::verdict::skipped, {}, "it is judged only where safety holds", {}};
  }
}

catalogue::Instance instance_of(const Policy& policy, const catalogue::Arguments& arguments) {
  const std::string& word = arguments.text("form");
  const Form form = word == "model" ? Form::model : word == "convoy" ? Form::convoy : Form::code;
  const BySide<int> sizes{arguments.number(size_keys(policy).first), arguments.number(size_keys(policy).second)};
  return {.test = [&policy, form, sizes] { drive(policy, form, sizes); },
          .spurious = arguments.is_on("spurious") ? std::uint8_t{1} : std::uint8_t{0},
          .review = skip_liveness_if_unsafe};
}

}  // namespace

std::vector<catalogue::Scenario> scenarios() {
  std::vector<Question> questions{Question::invariant("safety"), property::deadlock};
  for (const property which :
       {property::progress, property::congested, property::starvation, property::class_starvation,
        property::strong_starvation, property::strong_class_starvation})
    questions.push_back(Question::with_victims(std::string(to_string(which)), which));

  std::vector<catalogue::Scenario> list;
  for (const Policy& policy : Listed::all()) {
    list.push_back({fmt::format("monitors/{}", policy.name), std::string(policy.summary), keys_of(policy), questions,
                    [&policy](const catalogue::Arguments& arguments) { return instance_of(policy, arguments); }});
  }
  return list;
}

}  // namespace monitors
