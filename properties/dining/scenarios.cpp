#include "properties/dining/scenarios.hpp"

#include <fmt/format.h>

#include "properties/dining/dinner.hpp"
#include "properties/dining/picture.hpp"

namespace dining {
namespace {

using catalogue::Parameter;
using eggshell::property;

std::vector<Parameter> parameters_of(const Design& design) {
  const bool is_policy = design.structure == Structure::policy;
  std::vector<Parameter> parameters{{"n", "5", {}, {{2, 1000}}}};
  if (is_policy) parameters.push_back({"host", "object", {"object", "task"}, {}, true});
  if (design.structure != Structure::mutexes) {
    parameters.push_back({"order", "any", {"any", "textual"}});
    parameters.push_back({"queue", "fifo", {"fifo", "any"}});
  }
  parameters.push_back({"abort", "none", {"none", "blind", "aware"}});
  parameters.push_back({"meals", "forever", {"forever"}, {{1, 1'000'000}}});
  return parameters;
}

catalogue::Instance prepare(const Design& design, const catalogue::Arguments& arguments) {
  const Table table = table_of(arguments);
  const std::optional<int> meals = arguments.number_or_word("meals");
  if (table.abort != Abort::none && design.structure != Structure::policy) {
    throw catalogue::BadInput(fmt::format("abort={} is not defined for dining/{}, which takes only abort=none",
                                          arguments.text("abort"), design.name));
  }
  if (table.abort == Abort::aware && design.abort != AbortSupport::aware) {
    throw catalogue::BadInput(
        fmt::format("abort=aware is not defined for dining/{}, which takes abort=none or abort=blind", design.name));
  }

  catalogue::Instance instance{[&design, table, meals] { dine(design, table, meals); }};
  instance.picture = [seats = table.size](const std::vector<eggshell::reading>& state) {
    return picture_of(seats, state);
  };
  if (table.abort == Abort::none) instance.unjudged["stall"] = "it is judged only with abort";
  if (design.structure == Structure::mutexes)
    instance.unjudged["overtakes"] = "a request for a plain mutex joins no queue";
  if (table.abort == Abort::blind && design.abort == AbortSupport::blind_unbounded && !meals) {
    for (const char* which : {"deadlock", "stall"})
      instance.unjudged[which] = "the states never end; set meals to a number";
  }
  return instance;
}

}  // namespace

Table table_of(const catalogue::Arguments& arguments) {
  return {arguments.number("n"), arguments.choice<Host>("host"), arguments.choice<eggshell::entry_order>("order"),
          arguments.choice<eggshell::queue_order>("queue"), arguments.choice<Abort>("abort")};
}

std::vector<catalogue::Scenario> scenarios() {
  std::vector<catalogue::Scenario> list;
  for (const Design& design : designs()) {
    list.push_back({fmt::format("dining/{}", design.name),
                    std::string(design.summary),
                    parameters_of(design),
                    {property::exclusion, property::deadlock, property::stall, property::starvation,
                     property::overtakes, property::wait},
                    [&design](const catalogue::Arguments& arguments) { return prepare(design, arguments); }});
  }
  list.push_back(net_scenario());
  return list;
}

}  // namespace dining
