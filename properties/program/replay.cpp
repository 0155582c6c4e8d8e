#include <fmt/format.h>

#include <eggshell/corpus.hpp>

#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {

eggshell::status replay(const Invocation& invocation, Console& console) {
  // A token that was wrapped, and pasted with no quotes, arrives in pieces.
  const std::string token = eggshell::load(
      invocation.assignments.empty() ? invocation.target
                                     : fmt::format("{} {}", invocation.target, fmt::join(invocation.assignments, " ")));
  const auto subject = catalogue::Case::from_subject(eggshell::subject_of(token));
  const eggshell::replay_result outcome = eggshell::replay(subject.test(), token);
  eggshell::report_style style = console.style();
  style.max_steps = 0;
  console.print(invocation.format == Format::json ? json_of(subject, outcome)
                                                  : subject.title() + "\n\n" + report(outcome, style));
  return outcome.status;
}

}  // namespace program
