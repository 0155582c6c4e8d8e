#include <fmt/format.h>

#include <eggshell/check.hpp>
#include <filesystem>
#include <fstream>

#include "properties/program/commands.hpp"
#include "properties/program/json.hpp"

namespace program {
namespace {

std::string token_in(const std::string& argument) {
  std::error_code error;
  if (!std::filesystem::exists(argument, error)) {
    if (argument.starts_with("egg")) return argument;
    throw catalogue::BadInput(fmt::format("'{}' is no file, and no token: a token starts with \"egg1:\"", argument));
  }
  std::string token;
  if (!(std::ifstream(argument) >> token))
    throw catalogue::BadInput(fmt::format("{} is empty or cannot be read", argument));
  return token;
}

}  // namespace

eggshell::status replay(const Invocation& invocation, Console& console) {
  const std::string token = token_in(invocation.target);
  const auto subject = catalogue::Case::from_subject(eggshell::subject_of(token));
  const eggshell::replay_result outcome = eggshell::replay(subject.test(), token);
  eggshell::report_style style = console.style();
  style.max_steps = 0;
  console.print(invocation.format == Format::json ? json_of(subject, outcome)
                                                  : subject.title() + "\n\n" + report(outcome, style));
  return outcome.status;
}

}  // namespace program
