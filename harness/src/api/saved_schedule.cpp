#include "api/saved_schedule.hpp"

#include <algorithm>
#include <eggshell/check.hpp>
#include <sstream>

#include "report/text/sentences.hpp"
#include "token/pasted_text.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_steps_shown = 60;

/// The line without white space and in lower case, which is how the format's keywords are compared.
std::string squeezed(std::string line) {
  std::erase_if(line, [](unsigned char letter) { return letter <= ' '; });
  std::ranges::transform(line, line.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  return line;
}

}  // namespace

std::string format_saved_schedule(const failure& failed) {
  std::string text = "eggshell schedule 1\n# " + printable(subject_of(failed.token)) + "\n# " +
                     std::string(to_string(failed.kind)) + ": " + printable(failed.summary) + "\n#\n";
  std::istringstream trace(trace_of(failed, {.max_steps = most_steps_shown}));
  for (std::string line; std::getline(trace, line);) text += "# " + line + '\n';
  return text + "token " + failed.token + "\nend\n";
}

std::string parse_saved_schedule(std::string_view bytes) {
  constexpr std::string_view heading = "eggshellschedule";
  std::istringstream text(plain_text(bytes));
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) {
    if (const std::string bare = squeezed(line); !bare.empty() && bare.front() != '#') lines.push_back(line);
  }
  if (lines.empty()) throw bad_token("it is empty");

  const std::string first = squeezed(lines.front());
  const bool is_saved_schedule = first.starts_with(heading);
  if (heading.starts_with(first) || first == heading) throw bad_token("it is cut off in its first line");
  if (is_saved_schedule && first.substr(heading.size()) != "1") {
    throw bad_token("it has format " + printable(first.substr(heading.size(), 20)) +
                    ", and this release reads format 1: use a newer eggshell");
  }
  if (is_saved_schedule && squeezed(lines.back()) != "end")
    throw bad_token("it is cut off: its last line is not \"end\"");
  if (is_saved_schedule && std::ranges::count(lines, "end", squeezed) > 1)
    throw bad_token("it holds more than one schedule: give each a file");
  std::string body;
  for (const std::string& line : lines) body += line + '\n';
  return find_token(body);
}

}  // namespace eggshell::detail
