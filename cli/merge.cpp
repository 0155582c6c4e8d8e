// `eggshell merge` prints the combined result of the shards of a search or a table. shards.cpp combines them.

#include <fmt/format.h>

#include <eggshell/detail/input.hpp>

#include "cli/cells.hpp"
#include "cli/commands.hpp"
#include "cli/shards.hpp"

namespace program {
namespace {

std::string plain(const Json& value) { return value.is_string() ? value.get<std::string>() : value.dump(); }

std::string text_of(const Json& result, const Console& console) {
  std::string text = plain(result.at("scenario"));
  for (const auto& [key, value] : result.at("parameters").items()) text += fmt::format(" {}={}", key, plain(value));
  std::string command;
  for (const Json& word : result.value("command", Json::array()))
    command += ' ' + eggshell::detail::shell_word(plain(word));
  Grid grid;
  for (const auto& [name, given] : result.at("properties").items()) {
    if (given.at("verdict") == "skipped") continue;
    grid.push_back({{"  " + name},
                    {plain(given.at("verdict")) + (given.contains("value") ? ' ' + plain(given.at("value")) : "")}});
    if (given.contains("token"))
      grid.push_back(
          {{""},
           {console.style().replay_command + plain(given.at("token")) + (command.empty() ? "" : " --" + command)}});
  }
  return fmt::format("{}{}\n{}Search: {}, {}. {} runs.\n", text, command, aligned(grid), plain(result.at("search")),
                     result.at("complete") == true ? "complete" : "not complete", plain(result.at("runs")));
}

eggshell::status print_merged(const Invocation& invocation, Console& console) {
  const Json whole = merge_shards(invocation.assignments);
  std::string text;
  bool is_violated = false;
  bool has_problem = whole.contains("problem");
  for (const Json& result : whole.value("rows", Json::array({whole}))) {
    text += text_of(result, console);
    has_problem = has_problem || result.contains("problem");
    for (const Json& given : result.at("properties")) is_violated = is_violated || given.at("verdict") == "violated";
  }
  if (whole.contains("problem"))
    text += fmt::format("{}: {}.\n", is_violated ? "Also" : "No verdict", plain(whole["problem"]));
  if (whole.contains("problem") && !is_violated) text += eggshell::detail::see_troubleshooting;
  console.print(invocation.format == Format::json ? whole.dump(2) + '\n' : text);
  return is_violated   ? eggshell::status::violated
         : has_problem ? eggshell::status::no_verdict
                       : eggshell::status::passed;
}

}  // namespace

eggshell::status merge(const Invocation& invocation, Console& console) {
  try {
    return print_merged(invocation, console);
  } catch (const Json::exception& error) {
    throw catalogue::BadInput(fmt::format("a file is not as a shard prints it: {}", error.what()));
  }
}

}  // namespace program
