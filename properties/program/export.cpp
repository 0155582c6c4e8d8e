#include "properties/program/commands.hpp"

namespace program {

eggshell::status export_file(const Invocation& invocation, Console& console) {
  const catalogue::Case subject(catalogue::scenario_named(invocation.target), invocation.assignments);
  std::vector<std::string> formats;
  for (const auto& [format, write] : subject.instance().exports) formats.push_back(format);
  catalogue::read_name(invocation.export_format, formats, "format for " + invocation.target);
  console.print(subject.instance().exports.at(invocation.export_format)());
  return eggshell::status::passed;
}

}  // namespace program
