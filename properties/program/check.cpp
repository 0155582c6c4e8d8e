#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {

eggshell::status check(const Invocation& invocation, Console& console) {
  const catalogue::Case subject(catalogue::scenario_named(invocation.target), invocation.assignments);
  catalogue::Request request = invocation.request;
  request.options.on_progress = console.progress_of(subject.subject());
  Console::catch_interrupt();
  const Checked checked{subject, subject.check(request)};
  console.print(invocation.format == Format::json
                    ? json_of(checked)
                    : subject.title() + "\n\n" + report(checked.outcome, console.style()));
  return checked.outcome.status;
}

}  // namespace program
