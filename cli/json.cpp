// Converts results to JSON. Other programs read these keys, so keys may be added, but not renamed or removed.

#include "cli/json.hpp"

#include "cli/shards.hpp"
#include "properties/simulation/comparison.hpp"

namespace program {
namespace {

/// Adds the format's number, and serialises the object. Invalid UTF-8 is replaced, where the default would throw.
std::string text_of(const Json& content) {
  Json object{{"format", json_format}};
  object.update(content);
  return object.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json object_of(const eggshell::detail::ShardReport& part) {
  Json object{{"index", part.index},     {"count", part.count},          {"build", part.build},
              {"options", part.options}, {"finished", part.is_finished}, {"exhaustive", part.is_exhaustive},
              {"settled", part.settled}, {"failures", Json::object()},   {"detours", Json::object()}};
  for (const auto& [title, place] : part.failures) object["failures"].emplace(title, place);
  for (const auto [piece, runs] : part.detours) object["detours"][std::to_string(piece)] = runs;
  return object;
}

Json identity_of(const catalogue::Case& subject) {
  Json parameters = Json::object();
  for (const catalogue::Arguments::Value& value : subject.arguments().values()) {
    parameters[value.parameter->name] = value.number ? Json(*value.number) : Json(value.text);
  }
  return {{"scenario", subject.scenario().name}, {"parameters", parameters}};
}

Json value_of(std::uint64_t value) { return value == eggshell::unbounded ? Json("unbounded") : Json(value); }

Json object_of(const catalogue::Figure& figure) {
  Json object{{"verdict", to_string(eggshell::verdict::measured)}, {"value", value_of(figure.value)}};
  for (const catalogue::Figure::Entry& entry : figure.entries)
    std::visit([&](const auto& each) { object["values"].push_back(each); }, entry);
  if (!figure.word.empty()) object["meaning"] = figure.word;
  return object;
}

Json object_of(const eggshell::judgement& given) {
  Json object{{"verdict", to_string(given.verdict)}};
  if (given.value) object["value"] = value_of(*given.value);
  for (const eggshell::measured_part& part : given.parts) {
    object["values"].push_back(value_of(part.value));
    object["parts"].push_back(part.name);
  }
  if (!fairness_of(given.about).empty() && given.verdict != eggshell::verdict::skipped) {
    object["fairness"] = fairness_of(given.about);
    object["affected"] = given.affected;
  }
  if (!given.reason.empty()) object["reason"] = given.reason;
  if (given.failure) {
    object["summary"] = given.failure->summary;
    object["steps"] = std::max<std::size_t>(given.failure->steps.size(), 1) - 1;
    object["preemptions"] = given.failure->preemptions;
    object["token"] = given.failure->token;
    object["causes"] = given.failure->causes;
    if (const auto& critical = given.failure->critical)
      object["critical"] = {{"step", critical->step ? Json(*critical->step) : Json()},
                            {"exact", critical->is_exact},
                            {"instead", critical->instead}};
  }
  return object;
}

Json identity_of(std::span<const std::string> command) {
  return {{"scenario", "run"}, {"parameters", Json::object()}, {"command", command}};
}

/// Adds a search's result to `object`. Every property in `defined` gets an entry, even if it was not selected.
Json object_of(Json object, std::span<const catalogue::Question> defined, const eggshell::result& outcome) {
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
  for (const catalogue::Question& question : defined)
    properties[question.name] = {{"verdict", to_string(eggshell::verdict::skipped)}, {"reason", "it was not selected"}};
  for (const eggshell::judgement& given : outcome.judgements) properties[given.title()] = object_of(given);
  if (outcome.shard) object["shard"] = object_of(*outcome.shard);
  Json& cycles = object["lock_cycles"] = Json::array();
  for (const eggshell::lock_cycle& cycle : outcome.lock_cycles)
    cycles.push_back(
        {{"locks", cycle.locks}, {"edges", cycle.edges}, {"gate", cycle.gate.empty() ? Json() : Json(cycle.gate)}});
  for (const eggshell::failure& race : outcome.races)
    object["races"].push_back({{"summary", race.summary}, {"causes", race.causes}, {"token", race.token}});
  return object;
}

Json object_of(const Checked& checked) {
  Json object = object_of(identity_of(checked.subject), checked.subject.scenario().properties, checked.outcome);
  for (const catalogue::Figure& figure : checked.outcome.figures) object["properties"][figure.name] = object_of(figure);
  return object;
}

Json array_of(std::span<const eggshell::trace_step> steps) {
  Json array = Json::array();
  for (const eggshell::trace_step& step : steps) {
    array.push_back({{"task", step.task},
                     {"action", step.action},
                     {"file", step.file},
                     {"line", step.line},
                     {"function", step.function},
                     {"notes", step.notes},
                     {"preempts", step.preempts},
                     {"remark", step.remark},
                     {"stale", step.is_stale},
                     {"waits_for", step.waits_for}});
  }
  return array;
}

/// Adds a replay's result to `object`, in the shape of a search of one run. `kind` names the property, unless the
/// failure has a name of its own.
Json object_of(Json object, const eggshell::replay_result& outcome, const std::string& kind) {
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
  object["properties"][failed.name.empty() ? kind : failed.name] = object_of(given);
  object["trace"] = array_of(failed.steps);
  if (failed.cycle_start) object["cycle_start"] = *failed.cycle_start;
  object["waiting"] = array_of(failed.waiting);
  return object;
}

}  // namespace

std::string json_of(const Checked& checked) { return text_of(object_of(checked)); }

std::string json_of(std::string_view family, std::span<const Checked> rows,
                    const std::optional<eggshell::detail::ShardReport>& part) {
  Json array = Json::array();
  for (const Checked& row : rows) array.push_back(object_of(row));
  Json object{{"family", family}, {"rows", array}};
  if (part) object["shard"] = object_of(*part);
  return text_of(object);
}

std::string json_of(const catalogue::Case& subject, const eggshell::replay_result& outcome) {
  return text_of(object_of(identity_of(subject), outcome, subject.name_of(outcome.failure.kind)));
}

std::string json_of(std::span<const std::string> command, const eggshell::result& outcome) {
  return text_of(object_of(identity_of(command), {}, outcome));
}

std::string json_of(std::span<const std::string> command, const eggshell::replay_result& outcome) {
  return text_of(object_of(identity_of(command), outcome, std::string(to_string(outcome.failure.kind))));
}

std::string json_of(const simulation::Comparison& comparison) {
  Json object{{"seed", comparison.seed},
              {"runs", comparison.runs},
              {"confidence", 0.95},
              {"rows", Json::array()},
              {"left_out", comparison.left_out}};
  for (const auto& [key, value] : comparison.load) object["load"][key] = value;
  for (const auto& [subject, fault, measured] : comparison.rows) {
    Json row = identity_of(subject);
    row["parameters"].erase("meals");
    row["sound"] = fault.empty();
    if (!fault.empty()) row["fault"] = fault;
    if (!measured.problem.empty()) row["problem"] = measured.problem;
    for (std::size_t metric = 0; measured.problem.empty() && metric < simulation::metrics.size(); ++metric) {
      const auto [mean, margin] = measured.estimates[metric];
      row[simulation::metrics[metric].key] = {{"mean", mean}, {"low", mean - margin}, {"high", mean + margin}};
    }
    object["rows"].push_back(row);
  }
  return text_of(object);
}

std::string json_of(std::span<const catalogue::Scenario> scenarios) {
  Json array = Json::array();
  for (const catalogue::Scenario& scenario : scenarios) {
    Json parameters = Json::object();
    for (const catalogue::Parameter& parameter : scenario.parameters) {
      Json& described = parameters[parameter.name] = {{"default", parameter.default_value}, {"words", parameter.words}};
      if (!parameter.syntax.empty()) described["syntax"] = parameter.syntax;
      if (parameter.numbers) described.update({{"least", parameter.numbers->least}, {"most", parameter.numbers->most}});
    }
    Json properties = Json::array();
    for (const catalogue::Question& question : scenario.properties) properties.push_back(question.name);
    array.push_back({{"scenario", scenario.name},
                     {"summary", scenario.summary},
                     {"parameters", parameters},
                     {"properties", properties}});
  }
  return text_of({{"scenarios", array}});
}

}  // namespace program
