#include <fmt/color.h>

#include <algorithm>
#include <utility>

#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {
namespace {

using catalogue::Case;
using catalogue::Parameter;
using catalogue::Scenario;
using eggshell::verdict;

constexpr std::size_t cell_width = 11;

bool assigns(std::span<const std::string> assignments, const std::string& key) {
  return std::ranges::any_of(assignments,
                             [&](const std::string& each) { return catalogue::read_assignment(each).first == key; });
}

/// The assignments that the scenario has a key for, once for each value of the keys that a table compares.
std::vector<std::vector<std::string>> variants_of(const Scenario& scenario, std::vector<std::string> given) {
  std::erase_if(given, [&](const std::string& each) {
    return std::ranges::count(scenario.parameters, catalogue::read_assignment(each).first, &Parameter::name) == 0;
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

struct Plan {
  std::vector<Case> rows;
  std::vector<std::string> left_out;  ///< Why.
};

Plan plan_table(const Invocation& invocation) {
  const std::vector<const Scenario*> family = catalogue::family_named(invocation.target);
  std::vector<std::string> keys;
  for (const Scenario* scenario : family) {
    for (const Parameter& parameter : scenario->parameters) {
      if (std::ranges::count(keys, parameter.name) == 0) keys.push_back(parameter.name);
    }
  }
  for (const std::string& assignment : invocation.assignments)
    catalogue::read_name(catalogue::read_assignment(assignment).first, keys, "key");

  Plan plan;
  for (const Scenario* scenario : family) {
    try {
      for (const auto& variant : variants_of(*scenario, invocation.assignments)) {
        Case row(*scenario, variant);
        std::ignore = row.selection(invocation.request);
        plan.rows.push_back(std::move(row));
      }
    } catch (const catalogue::BadInput& error) {
      plan.left_out.emplace_back(error.what());
    }
  }
  if (plan.rows.empty()) throw catalogue::BadInput(plan.left_out.front());
  return plan;
}

std::string name_of(const Case& row) {
  std::string name = row.scenario().name.substr(row.scenario().family().size() + 1);
  for (const catalogue::Arguments::Value& value : row.arguments().values()) {
    if (value.parameter->compared) name += fmt::format(" {}={}", value.parameter->name, value.text);
  }
  return name;
}

std::string cell_of(const eggshell::result& outcome, eggshell::property which, bool colour) {
  const auto given = std::ranges::find(outcome.judgements, which, &eggshell::judgement::about);
  if (given == outcome.judgements.end() || given->verdict == verdict::skipped)
    return fmt::format("{:{}}", "-", cell_width);
  std::string word(to_string(given->verdict));
  if (given->verdict == verdict::measured)
    word = given->value == eggshell::unbounded ? "unbounded" : std::to_string(given->value.value_or(0));
  fmt::text_style style;
  if (colour && given->verdict == verdict::holds) style = fmt::fg(fmt::terminal_color::green);
  if (colour && given->verdict == verdict::violated) style = fmt::fg(fmt::terminal_color::red);
  return fmt::format(style, "{:{}}", word, cell_width);
}

class TextTable {
 public:
  TextTable(const Plan& plan, const catalogue::Request& request, Console& console) : console_(&console) {
    eggshell::property_set shown;
    for (const Case& row : plan.rows) {
      name_width_ = std::max(name_width_, name_of(row).size() + 2);
      shown = shown | row.selection(request).judged;
    }
    std::ranges::copy_if(eggshell::all_properties, std::back_inserter(columns_),
                         [&](eggshell::property which) { return shown.contains(which); });
    std::string header(name_width_, ' ');
    for (const eggshell::property which : columns_) header += fmt::format("{:{}}", to_string(which), cell_width);
    console_->print(header + "  searched\n");
  }

  void add(const Checked& row) {
    const eggshell::result& outcome = row.outcome;
    std::string line = fmt::format("{:{}}", name_of(row.subject), name_width_);
    for (const eggshell::property which : columns_) line += cell_of(outcome, which, console_->style().colour);
    const bool counts_states = outcome.covered.states != 0;
    console_->print(fmt::format("{}{:>10} {}\n", line, counts_states ? outcome.covered.states : outcome.covered.runs,
                                counts_states ? "states" : "runs"));
    if (!outcome.problem.empty()) notes_ += fmt::format("{}: {}.\n", name_of(row.subject), outcome.problem);
    for (const eggshell::judgement& given : outcome.judgements) {
      if (!given.failure) continue;
      failures_ += fmt::format("{}, {}:\n  {}{}\n", name_of(row.subject), to_string(given.about),
                               console_->style().replay_command, given.failure->token);
    }
    for (const std::string& assumption : outcome.assumes) {
      if (std::ranges::count(assumes_, assumption) == 0) assumes_.push_back(assumption);
    }
  }

  void finish(const Plan& plan) {
    console_->print(
        fmt::format("\n\"-\" is not judged. Clean verdicts assume: {}.\n{}", fmt::join(assumes_, "; "), notes_));
    for (const std::string& reason : plan.left_out) console_->print(fmt::format("Left out: {}.\n", reason));
    if (!failures_.empty()) console_->print("\nTo replay a failure step by step:\n\n" + failures_);
  }

 private:
  Console* console_;
  std::size_t name_width_ = 0;
  std::vector<eggshell::property> columns_;
  std::vector<std::string> assumes_;
  std::string notes_;
  std::string failures_;
};

}  // namespace

eggshell::status table(const Invocation& invocation, Console& console) {
  const Plan plan = plan_table(invocation);
  std::optional<TextTable> text;
  if (invocation.format == Format::text) text.emplace(plan, invocation.request, console);
  catalogue::Request request = invocation.request;
  request.options.keep_going = true;
  Console::catch_interrupt();

  std::vector<Checked> rows;
  for (const Case& row : plan.rows) {
    if (Console::was_interrupted()) break;
    request.options.on_progress = console.progress_of(row.subject());
    rows.push_back({row, row.check(request)});
    if (text) text->add(rows.back());
  }
  if (text) {
    text->finish(plan);
  } else {
    console.print(json_of(invocation.target, rows));
  }

  for (const Checked& row : rows) save_failures(row.outcome, invocation);

  const auto some_row = [&](eggshell::status wanted) {
    return std::ranges::any_of(rows, [&](const Checked& row) { return row.outcome.status == wanted; });
  };
  if (some_row(eggshell::status::violated)) return eggshell::status::violated;
  return rows.size() < plan.rows.size() || some_row(eggshell::status::no_verdict) ? eggshell::status::no_verdict
                                                                                  : eggshell::status::passed;
}

}  // namespace program
