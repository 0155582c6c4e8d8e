#include "cli/suite/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <eggshell/parse.hpp>

#include "cli/suite/strings.hpp"

namespace program::suite {
namespace {

/// Tests are grouped by this, unless it is empty.
const std::string& cause_in(const TestResult& result) {
  return result.outcome != Outcome::no_verdict && result.finding ? result.finding->cause : result.reason;
}

std::string indented(const std::string& text) {
  std::string block;
  for (const std::string& line : eggshell::parse::split(without_controls(text), '\n')) block += "  " + line + '\n';
  return block;
}

std::string saved_line(const Finding& finding) {
  return finding.saved_file.empty() ? "" : "Saved as " + finding.saved_file + '\n';
}

std::string failure_group_text(const Group& group) {
  const auto& [test, result] = *group.front();
  std::string text = fmt::format("== {}: {}\n\n{}", to_string(result.outcome), without_controls(test.name),
                                 report_on(result, result.finding->terminal_text));
  if (group.size() > 1) text += fmt::format("\nWith the same cause ({}):\n", without_controls(result.finding->cause));
  for (const Entry* other : std::span(group).subspan(1)) {
    text += indented(other->test.name) + "    " + other->result.finding->replay_command + '\n' +
            indented(saved_line(*other->result.finding));
  }
  return text + '\n';
}

std::string no_verdict_group_text(const Group& group) {
  constexpr std::size_t most_names = 10;
  std::string text = fmt::format("== no-verdict: {}\n", without_controls(group.front()->result.reason));
  for (const Entry* entry : std::span(group).first(std::min(group.size(), most_names))) {
    text += indented(entry->test.name);
    if (entry->result.finding) text += "    " + entry->result.finding->replay_command + '\n';
  }
  if (group.size() > most_names) text += fmt::format("  and {} more\n", group.size() - most_names);
  return text + '\n';
}

/// What the searches of clean tests have warned of, such as a race under `--races warn`.
std::string warnings_of(std::span<const Entry> entries) {
  std::string text;
  for (const auto& [test, result] : entries) {
    std::string own;
    for (const std::string& note : result.notes) {
      if (result.outcome == Outcome::clean && note.starts_with("Warning: ")) own += indented(note);
    }
    if (!own.empty()) text += fmt::format("== clean, with a warning: {}\n{}\n", without_controls(test.name), own);
  }
  return text;
}

}  // namespace

std::vector<Group> groups_of(std::span<const Entry> entries, Outcome outcome) {
  std::vector<Group> groups;
  for (const Entry& entry : entries) {
    if (entry.result.outcome != outcome) continue;
    const std::string& cause = cause_in(entry.result);
    const auto same = std::ranges::find_if(
        groups, [&](const Group& group) { return !cause.empty() && cause_in(group.front()->result) == cause; });
    (same == groups.end() ? groups.emplace_back() : *same).push_back(&entry);
  }
  return groups;
}

std::size_t count_of(std::span<const Entry> entries, Outcome outcome) {
  return static_cast<std::size_t>(
      std::ranges::count(entries, outcome, [](const Entry& entry) { return entry.result.outcome; }));
}

std::string totals_of(std::span<const Entry> entries) {
  std::vector<std::string> counts;
  for (const Outcome outcome : all_outcomes) {
    if (const std::size_t count = count_of(entries, outcome); count != 0)
      counts.push_back(fmt::format("{} {}", count, to_string(outcome)));
  }
  return fmt::format("{} test{}{}{}.", entries.size(), entries.size() == 1 ? "" : "s", counts.empty() ? "" : ": ",
                     fmt::join(counts, ", "));
}

std::string report_on(const TestResult& result, const std::string& trace) {
  const Finding& finding = *result.finding;
  std::string text = trace;
  if (!finding.output.empty()) text += "\nThe test printed:\n" + indented(finding.output);
  text += '\n';
  if (!result.reason.empty()) text += "Note: " + without_controls(result.reason) + ".\n";
  return text + "To replay it:\n  " + finding.replay_command + '\n' + saved_line(finding);
}

std::string summary_of(std::span<const Entry> entries) {
  std::string text;
  // The most important come last, where the reader's eye is.
  for (const Group& group : groups_of(entries, Outcome::no_verdict)) text += no_verdict_group_text(group);
  if (!text.empty()) text += std::string(eggshell::detail::see_troubleshooting) + '\n';
  text += warnings_of(entries);
  for (const Outcome outcome : {Outcome::timing, Outcome::failed}) {
    for (const Group& group : groups_of(entries, outcome)) text += failure_group_text(group);
  }
  text += totals_of(entries) + '\n';
  const auto is_sampled = [](const Entry& entry) {
    return entry.result.outcome == Outcome::clean && !entry.result.is_proved;
  };
  if (std::ranges::any_of(entries, is_sampled))
    text += "A clean test had no failure in the schedules that were tried.\n";
  return text;
}

}  // namespace program::suite
