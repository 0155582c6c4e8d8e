// Turns a failure into text, and names its cause so that the failures of several tests can be grouped.

#include "cli/suite/finding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/detail/html.hpp>
#include <eggshell/parse.hpp>
#include <set>

#include "cli/suite/strings.hpp"

namespace program::suite {
namespace {

using Lines = std::vector<std::string>;

/// GoogleTest, Catch2 and doctest each start a message with a place in the source, and one of these.
constexpr std::array<std::string_view, 4> message_markers{": Failure", ": FAILED:", ": ERROR: ", ": FATAL ERROR: "};

bool starts_message(const std::string& line) {
  return std::ranges::any_of(message_markers, [&](std::string_view marker) {
    const std::size_t at = line.find(marker);
    return at != std::string::npos && at != 0 &&
           (std::isdigit(static_cast<unsigned char>(line[at - 1])) != 0 || line[at - 1] == ')' ||
            line.starts_with("unknown file"));
  });
}

bool is_banner(const std::string& line) {
  constexpr std::array<std::string_view, 8> starts{"Running main() from ", "Note: Google Test filter",
                                                   "[==========]",         "[----------]",
                                                   "[ RUN      ]",         "[  PASSED  ]",
                                                   "[  FAILED  ]",         " 1 FAILED TEST"};
  return line.starts_with("[doctest] ") || line.find_first_not_of("=-~. ") == std::string::npos ||
         std::ranges::any_of(starts, [&](std::string_view start) { return line.starts_with(start); });
}

/// Each word of the form FILE:LINE.
std::set<std::string> places_in(const std::string& sentence) {
  std::set<std::string> places;
  for (std::string word : eggshell::parse::split(sentence, ' ')) {
    word.erase(word.find_last_not_of(".,;:)") + 1);
    word.erase(0, word.find_first_not_of('('));
    const std::size_t colon = word.find_last_not_of("0123456789");
    if (colon != std::string::npos && colon + 1 < word.size() && word[colon] == ':' && contains(word, "."))
      places.insert(word);
  }
  return places;
}

/// Where the threads are stuck. A join is left out, since each test has its own, and it only follows from the others.
std::set<std::string> waiting_places(const eggshell::failure& failed) {
  std::set<std::string> places;
  for (const eggshell::trace_step& step : failed.waiting) {
    if (contains(step.action, "to join")) continue;
    if (step.file.empty()) return {};
    places.insert(fmt::format("{}:{}", step.file.substr(step.file.rfind('/') + 1), step.line));
  }
  return places;
}

std::string cause_of(const eggshell::failure& failed, const std::string& output) {
  std::set<std::string> places;
  const bool is_exit = contains(failed.summary, "exits with status");
  if (is_exit) {
    const Lines lines = eggshell::parse::split(output, '\n');
    if (const auto message = std::ranges::find_if(lines, starts_message); message != lines.end())
      places = places_in(*message);
  } else {
    places = places_in(failed.summary);
    if (places.empty() && failed.kind != eggshell::property::crash) places = waiting_places(failed);
  }
  return places.empty()
             ? ""
             : fmt::format("{} at {}", is_exit ? "failed check" : to_string(failed.kind), fmt::join(places, ", "));
}

}  // namespace

std::string excerpt_of(const std::string& output) {
  constexpr std::ptrdiff_t before_message = 5;
  constexpr std::ptrdiff_t from_message = 30;
  constexpr std::ptrdiff_t at_end = 15;
  constexpr std::size_t longest_line = 1000;
  Lines lines = eggshell::parse::split(output, '\n');
  std::erase_if(lines, is_banner);
  const std::ptrdiff_t count = std::ssize(lines);
  const std::ptrdiff_t message = std::ranges::find_if(lines, starts_message) - lines.begin();
  std::string text;
  bool is_in_gap = false;
  for (std::ptrdiff_t index = 0; const std::string& line : lines) {
    const bool is_kept =
        index >= count - at_end || (index >= message - before_message && index < message + from_message);
    if (is_kept) text += line.substr(0, longest_line) + '\n';
    if (!is_kept && !is_in_gap) text += "[Some lines are left out.]\n";
    is_in_gap = !is_kept;
    ++index;
  }
  return text;
}

Finding finding_of(const eggshell::failure& failed, const std::string& output, eggshell::report_style style) {
  constexpr std::size_t most_steps = 60;
  style.max_steps = most_steps;
  const auto text_in = [&](const eggshell::report_style& chosen) {
    std::string text = report(eggshell::replay_result{eggshell::status::violated, failed}, chosen);
    // The last paragraph says that this was a replay.
    return text.erase(text.rfind("\n\n") + 1);
  };
  const std::string command = style.replay_command + failed.token + style.replay_command_end;
  return {
      .property = std::string(to_string(failed.kind)),
      .summary = failed.summary,
      .cause = cause_of(failed, output),
      .token = failed.token,
      .replay_command = command,
      .output = excerpt_of(output),
      .text = text_in({.max_steps = most_steps}),
      .terminal_text = text_in(style),
      .html = eggshell::detail::html::failure_section(failed, style, fmt::format("failure-{}", checksum_of(command))),
      .saved_file = {}};
}

}  // namespace program::suite
