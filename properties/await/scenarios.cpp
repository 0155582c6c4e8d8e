#include <fmt/format.h>

#include "properties/await/clients.hpp"
#include "properties/await/ledger.hpp"
#include "properties/catalogue/families.hpp"

namespace await {
namespace {

using catalogue::BadInput;
using catalogue::Parameter;
using catalogue::Question;

constexpr catalogue::NumberRange any_value{1, 1'000'000};

/// "A,B,AB" as sets of bits.
std::vector<int> read_groups(const std::string& text) {
  std::vector<int> groups;
  for (const std::string& letters : catalogue::split(text, ',')) {
    int& group = groups.emplace_back();
    for (const char letter : letters) {
      const int capital = std::toupper(static_cast<unsigned char>(letter));
      if (capital < 'A' || capital > 'Z')
        throw BadInput(fmt::format("groups must be letters with commas between them, as in A,B,AB, not '{}'", text));
      group |= 1 << (capital - 'A');
    }
  }
  if (groups.empty()) throw BadInput("groups names no group");
  return groups;
}

std::vector<Parameter> keys_of(const Design& design) {
  std::vector<Parameter> keys;
  if (design.trait != Trait::never_awaits) keys.push_back({"resume", "any", {"any", "first"}, {}, true});
  keys.push_back({"mode", "once", {"once", "loop"}, {}, true});
  switch (design.problem) {
    case Problem::jobs: keys.push_back(catalogue::numbers_parameter("times", "1,2,3", any_value)); break;
    case Problem::buffers:
      keys.push_back(catalogue::numbers_parameter("codes", "1,1,2,3", any_value));
      keys.push_back({"buffers", "2", {}, {{1, 1000}}});
      break;
    case Problem::groups:
      keys.push_back({.name = "groups", .default_value = "A,B,AB", .syntax = "LETTERS,LETTERS,..."});
      break;
    case Problem::alarm:
      keys.back().words = {"once"};
      keys.push_back(catalogue::numbers_parameter("times", "1,2,3", any_value));
      keys.push_back({"ticks", "enough", {"enough"}, any_value});
      break;
    case Problem::disk:
      keys.push_back({"clients", "3", {}, {{1, 1000}}});
      keys.push_back({"cylinders", "3", {}, {{1, 1000}}});
      break;
  }
  return keys;
}

catalogue::Instance instance_of(const Design& design, const catalogue::Arguments& arguments) {
  Load load{{}, arguments.choice<Mode>("mode"), arguments.choice<eggshell::resume_rule>("resume")};
  for (const char* key : {"times", "codes"}) {
    if (arguments.has(key)) load.values = arguments.numbers(key);
  }
  if (arguments.has("groups")) load.values = read_groups(arguments.text("groups"));
  if (arguments.has("clients")) load.values.resize(static_cast<std::size_t>(arguments.number("clients")));
  if (arguments.has("buffers")) load.buffers = static_cast<std::size_t>(arguments.number("buffers"));
  if (arguments.has("cylinders")) load.cylinders = arguments.number("cylinders");
  if (arguments.has("ticks")) load.ticks = arguments.number_or_word("ticks").value_or(std::ranges::max(load.values));

  catalogue::Instance instance{[&design, load] { serve_clients(design, load); }};
  if (load.mode == Mode::once) instance.unjudged["starve"] = "it is judged only with mode=loop";
  if (load.mode == Mode::loop && design.trait == Trait::leaks) {
    for (const char* which : {"deadlock", "starve"})
      instance.costly[which] = "the counts can leak, so that the states never end";
  }
  return instance;
}

}  // namespace

std::vector<catalogue::Scenario> scenarios() {
  std::vector<catalogue::Scenario> list;
  for (const Design& design : Listed::all()) {
    std::vector<Question> questions;
    for (const char* name : invariants_of(design.problem)) questions.push_back(Question::invariant(name));
    questions.emplace_back(eggshell::property::deadlock);
    questions.push_back(Question::with_victims("starve", eggshell::property::starvation));
    list.push_back({fmt::format("await/{}", design.name), std::string(design.summary), keys_of(design), questions,
                    [&design](const catalogue::Arguments& arguments) { return instance_of(design, arguments); }});
  }
  return list;
}

}  // namespace await
