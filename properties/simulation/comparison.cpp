#include "properties/simulation/comparison.hpp"

#include <fmt/format.h>

#include "properties/dining/scenarios.hpp"

namespace simulation {
namespace {

using catalogue::BadInput;
using catalogue::Parameter;

constexpr int most_seats_searched = 5;

const std::vector<Parameter>& load_keys() {
  static const std::vector<Parameter> keys{{.name = "think", .default_value = "exp:10ms", .syntax = "TIME"},
                                           {.name = "meal", .default_value = "exp:10ms", .syntax = "TIME"},
                                           {.name = "deadline", .default_value = "50ms", .syntax = "TIME"},
                                           {"meals", "2000", {}, {{1, 100'000}}}};
  return keys;
}

Load load_of(const catalogue::Arguments& arguments) {
  Load load{
      {arguments.text("think"), "think"}, {arguments.text("meal"), "meal"}, std::nullopt, arguments.number("meals")};
  if (arguments.text("deadline") != "none") load.deadline.emplace(arguments.text("deadline"), "deadline");
  if (load.meal.is_always_zero()) throw BadInput("a meal must take some time");
  return load;
}

const dining::Design* design_of(const catalogue::Scenario& scenario) {
  const auto found = std::ranges::find(dining::designs(), scenario.name, [](const dining::Design& design) {
    return fmt::format("dining/{}", design.name);
  });
  return found == dining::designs().end() ? nullptr : &*found;
}

std::string fault_of(const catalogue::Case& subject) {
  std::vector<std::string> assignments;
  for (const catalogue::Arguments::Value& value : subject.arguments().values()) {
    const bool is_size = value.parameter->name == "n";
    assignments.push_back(value.parameter->name + '=' +
                          (is_size ? std::to_string(std::min(*value.number, most_seats_searched)) : value.text));
  }
  const catalogue::Outcome outcome = catalogue::Case(subject.scenario(), assignments)
                                         .check({{.shrink_runs = 0}, {"exclusion", "deadlock", "stall", "starvation"}});
  if (const eggshell::failure* failed = outcome.first_failure()) return std::string(to_string(failed->kind));
  return outcome.complete ? "" : "no verdict";
}

}  // namespace

Comparison compare(const std::string& target, const std::vector<std::string>& assignments, std::uint64_t seed,
                   std::uint64_t runs) {
  const bool is_family = target.find('/') == std::string::npos;
  std::vector<const catalogue::Scenario*> scenarios = catalogue::scenarios_named(target);
  const std::size_t others =
      std::erase_if(scenarios, [](const catalogue::Scenario* each) { return design_of(*each) == nullptr; });
  if (scenarios.empty() || (others != 0 && !is_family))
    throw BadInput(fmt::format("only dining's allocators can be simulated, not '{}'", target));

  std::vector<std::string> known{"n", "host", "order", "queue", "abort"};
  for (const Parameter& key : load_keys()) known.push_back(key.name);
  std::vector<std::string> of_load;
  std::vector<std::string> of_table;
  for (const std::string& assignment : assignments) {
    const std::string key = known[catalogue::read_name(catalogue::read_assignment(assignment).first, known, "key")];
    (std::ranges::count(load_keys(), key, &Parameter::name) != 0 ? of_load : of_table).push_back(assignment);
  }
  const catalogue::Arguments arguments(load_keys(), of_load);
  const Load load = load_of(arguments);
  const catalogue::Plan plan = catalogue::plan_rows(scenarios, of_table, {});

  Comparison comparison{{}, seed, runs, {}, plan.left_out};
  for (const catalogue::Arguments::Value& value : arguments.values())
    comparison.load.emplace_back(value.parameter->name, value.text);
  for (const catalogue::Case& row : plan.rows) {
    const std::string fault = fault_of(row);
    if (is_family && !fault.empty()) {
      comparison.left_out.push_back(fmt::format("{} ({})", row_name(row), fault));
    } else {
      comparison.rows.push_back(
          {row, fault, measure(*design_of(row.scenario()), dining::table_of(row.arguments()), load, seed, runs)});
    }
  }
  return comparison;
}

}  // namespace simulation
