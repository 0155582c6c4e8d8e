#include "cli/json_input.hpp"

#include <fmt/format.h>

#include <eggshell/detail/input.hpp>

namespace program {

Json parse_json(std::string_view text, std::string_view source) {
  using eggshell::detail::BadInput;
  if (text.size() > largest_json)
    throw BadInput(fmt::format("{} is too large: the limit is {} MiB", source, largest_json >> 20U));
  // The number of members so far, for each array or object that is open.
  std::vector<std::size_t> members;
  bool is_in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"') {
      is_in_string = !is_in_string;
    } else if (is_in_string) {
      if (letter == '\\') ++at;
    } else if (letter == '[' || letter == '{') {
      if (members.size() == deepest_json)
        throw BadInput(fmt::format("{} is nested too deeply: the limit is {} levels", source, deepest_json));
      members.push_back(0);
    } else if (!members.empty() && (letter == ']' || letter == '}')) {
      members.pop_back();
    } else if (!members.empty() && letter == ':' && ++members.back() > most_json_members) {
      throw BadInput(fmt::format("{} has too large an object: the limit is {} members", source, most_json_members));
    }
  }
  return Json::parse(text, nullptr, false);
}

}  // namespace program
