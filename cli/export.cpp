// `eggshell export` prints a failure's trace, a state graph, or a format of the scenario's own, for another tool.

#include "cli/commands.hpp"

namespace program {

eggshell::status print_trace(const eggshell::replay_result& outcome, Console& console) {
  if (outcome.status != eggshell::status::violated) throw std::runtime_error(outcome.failure.summary);
  console.print(chrome_trace(outcome.failure));
  return eggshell::status::passed;
}

eggshell::status export_file(const Invocation& invocation, Console& console) {
  if (invocation.export_format == "chrome") {
    Invocation replaying = invocation;
    replaying.format = Format::chrome;
    return replay(replaying, console);
  }
  const catalogue::Case subject(catalogue::scenario_named(invocation.target), invocation.assignments);
  const catalogue::Instance& instance = subject.instance();
  auto exports = instance.exports;
  if (instance.test)
    exports.emplace("dot", [&] {
      return eggshell::state_graph(instance.test, {.timers = instance.timers, .spurious = instance.spurious});
    });
  std::vector<std::string> formats;
  formats.reserve(exports.size());
  for (const auto& [format, write] : exports) formats.push_back(format);
  catalogue::read_name(invocation.export_format, formats, "format for " + invocation.target);
  console.print(exports.at(invocation.export_format)());
  return eggshell::status::passed;
}

}  // namespace program
