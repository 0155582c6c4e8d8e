#include "properties/program/json.hpp"

#include <nlohmann/json.hpp>

namespace program {
namespace {

using Json = nlohmann::ordered_json;

std::string text_of(const Json& object) { return object.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

Json identity_of(const catalogue::Case& subject) {
  Json parameters = Json::object();
  for (const catalogue::Arguments::Value& value : subject.arguments().values()) {
    parameters[value.parameter->name] = value.number ? Json(*value.number) : Json(value.text);
  }
  return {{"scenario", subject.scenario().name}, {"parameters", parameters}};
}

Json object_of(const eggshell::judgement& given) {
  Json object{{"verdict", to_string(given.verdict)}};
  if (given.value) object["value"] = *given.value == eggshell::unbounded ? Json("unbounded") : Json(*given.value);
  if (!given.reason.empty()) object["reason"] = given.reason;
  if (given.failure) {
    object["summary"] = given.failure->summary;
    object["steps"] = std::max<std::size_t>(given.failure->steps.size(), 1) - 1;
    object["preemptions"] = given.failure->preemptions;
    object["token"] = given.failure->token;
  }
  return object;
}

Json identity_of(std::span<const std::string> command) {
  return {{"scenario", "run"}, {"parameters", Json::object()}, {"command", command}};
}

Json object_of(Json object, std::span<const eggshell::property> defined, const eggshell::result& outcome) {
  object.update({{"search", to_string(outcome.search)},
                 {"seed", outcome.seed},
                 {"complete", outcome.complete},
                 {"states", outcome.covered.states},
                 {"runs", outcome.covered.runs},
                 {"steps", outcome.covered.steps},
                 {"seconds", outcome.covered.elapsed.count()},
                 {"assumes", outcome.assumes},
                 {"notes", outcome.notes}});
  if (!outcome.problem.empty()) object["problem"] = outcome.problem;
  Json& properties = object["properties"] = Json::object();
  for (const eggshell::property which : defined) {
    properties[std::string(to_string(which))] =
        object_of({which, eggshell::verdict::skipped, {}, "it was not selected", {}});
  }
  for (const eggshell::judgement& given : outcome.judgements)
    properties[std::string(to_string(given.about))] = object_of(given);
  return object;
}

Json object_of(const Checked& checked) {
  return object_of(identity_of(checked.subject), checked.subject.scenario().properties, checked.outcome);
}

Json array_of(std::span<const eggshell::trace_step> steps) {
  Json array = Json::array();
  for (const eggshell::trace_step& step : steps) {
    array.push_back({{"task", step.task},
                     {"action", step.action},
                     {"file", step.file},
                     {"line", step.line},
                     {"function", step.function},
                     {"notes", step.notes}});
  }
  return array;
}

Json object_of(Json object, const eggshell::replay_result& outcome) {
  const eggshell::failure& failed = outcome.failure;
  const bool reproduced = outcome.status == eggshell::status::violated;
  const eggshell::judgement given = reproduced
                                        ? eggshell::judgement{failed.kind, eggshell::verdict::violated, {}, {}, failed}
                                        : eggshell::judgement{failed.kind, eggshell::verdict::not_found, {}, {}, {}};
  object.update({{"search", "replay"},
                 {"complete", false},
                 {"states", 0},
                 {"runs", 1},
                 {"steps", failed.steps.size()},
                 {"seconds", 0.0},
                 {"assumes", Json::array()}});
  if (!reproduced) object["problem"] = failed.summary;
  object["properties"][std::string(to_string(failed.kind))] = object_of(given);
  object["trace"] = array_of(failed.steps);
  if (failed.cycle_start) object["cycle_start"] = *failed.cycle_start;
  object["waiting"] = array_of(failed.waiting);
  return object;
}

}  // namespace

std::string json_of(const Checked& checked) { return text_of(object_of(checked)); }

std::string json_of(std::string_view family, std::span<const Checked> rows) {
  Json array = Json::array();
  for (const Checked& row : rows) array.push_back(object_of(row));
  return text_of({{"family", family}, {"rows", array}});
}

std::string json_of(const catalogue::Case& subject, const eggshell::replay_result& outcome) {
  return text_of(object_of(identity_of(subject), outcome));
}

std::string json_of(std::span<const std::string> command, const eggshell::result& outcome) {
  return text_of(object_of(identity_of(command), {}, outcome));
}

std::string json_of(std::span<const std::string> command, const eggshell::replay_result& outcome) {
  return text_of(object_of(identity_of(command), outcome));
}

std::string json_of(std::span<const catalogue::Scenario> scenarios) {
  Json array = Json::array();
  for (const catalogue::Scenario& scenario : scenarios) {
    Json parameters = Json::object();
    for (const catalogue::Parameter& parameter : scenario.parameters) {
      Json& described = parameters[parameter.name] = {{"default", parameter.default_value}, {"words", parameter.words}};
      if (parameter.numbers) described.update({{"least", parameter.numbers->least}, {"most", parameter.numbers->most}});
    }
    Json properties = Json::array();
    for (const eggshell::property which : scenario.properties) properties.push_back(to_string(which));
    array.push_back({{"scenario", scenario.name},
                     {"summary", scenario.summary},
                     {"parameters", parameters},
                     {"properties", properties}});
  }
  return text_of({{"scenarios", array}});
}

}  // namespace program
