// Assembles the text report of a check or a replay: the failures, the table of verdicts, and what was searched.

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <eggshell/report.hpp>

#include "report/text/sentences.hpp"

namespace eggshell {

using namespace detail;

namespace {

constexpr std::size_t name_width = 12;

/// A test framework's message may follow the sentence, on lines of its own.
std::string headline(const failure& failed, const report_style& style) {
  const std::vector<std::string> lines = split(failed.summary, '\n');
  const std::string name = label_of(failed);
  std::string text =
      paragraph("", name + ": " + (lines.empty() ? "" : lines.front()) + (lines.size() > 1 ? "" : "."), style);
  text.pop_back();
  text = painted(text, Colour::red, style) + '\n';
  for (std::size_t line = 1; line < lines.size(); ++line) text += "  " + printable(lines[line]) + '\n';
  return text;
}

std::string value_text(std::uint64_t value) { return value == unbounded ? "unbounded" : std::to_string(value); }

std::string verdict_line(const std::string& lead, const judgement& given, const result& outcome,
                         const report_style& style) {
  std::string line = paragraph(lead, verdict_text(given, outcome), style);
  for (const auto& [word, colour] : {std::pair<std::string_view, Colour>("holds", Colour::green),
                                     {"violated", Colour::red},
                                     {"not found", Colour::yellow},
                                     {"skipped", Colour::dim}}) {
    if (line.compare(lead.size(), word.size(), word) == 0)
      return line.replace(lead.size(), word.size(), painted(word, colour, style));
  }
  return line;
}

std::string lock_warnings(const result& outcome, const report_style& style) {
  const auto is_deadlock = [](const judgement& given) { return given.failure && given.about == property::deadlock; };
  if (std::ranges::any_of(outcome.judgements, is_deadlock)) return {};
  std::string text;
  for (const lock_cycle& cycle : outcome.lock_cycles) {
    const std::string ring = joined(cycle.locks, " -> ") + " -> " + cycle.locks.front();
    const auto is_ungated_twin = [&](const lock_cycle& other) {
      return other.gate.empty() && other.locks == cycle.locks;
    };
    if (!cycle.gate.empty() && std::ranges::any_of(outcome.lock_cycles, is_ungated_twin)) continue;
    const bool has_looked = outcome.status != status::no_verdict &&
                            std::ranges::count(outcome.judgements, property::deadlock, &judgement::about) != 0;
    const std::string met = !has_looked ? "" : " The search met no deadlock there.";
    text +=
        paragraph("",
                  cycle.gate.empty() ? "Warning: the lock order has the cycle " + ring + ", which no lock gates." + met
                                     : "The lock order has the cycle " + ring + ". Where it was seen, it is gated by " +
                                           cycle.gate + ", which prevents a deadlock there.",
                  style);
    for (const std::string& edge : cycle.edges) text += paragraph("  ", edge, style);
  }
  return text;
}

std::string replay_lines(const failure& failed, const result& outcome, const report_style& style) {
  return "Seed " + std::to_string(outcome.seed) +
         (style.replay_command.empty() ? ". The token for a replay:\n  " : ". To replay it:\n  ") +
         style.replay_command + failed.token + style.replay_command_end + '\n';
}

bool races_are_failures(const result& outcome) {
  return std::ranges::any_of(outcome.judgements,
                             [](const judgement& given) { return given.failure && given.about == property::race; });
}

bool is_advice_on_libraries(const std::string& cause) {
  return cause.find("TSAN_OPTIONS=suppressions") != std::string::npos;
}

/// The races from the one at `first` on. Only the first few have their traces, and a replay shows the others.
std::string race_reports(const result& outcome, std::size_t first, const std::string& name, const report_style& style) {
  constexpr std::size_t most_traces = 3;
  std::string text;
  for (std::size_t index = first; index < outcome.races.size(); ++index) {
    failure race = outcome.races[index];
    race.name = name;
    // The advice on libraries that were not rebuilt is given with the first race that needs it.
    std::erase_if(race.causes, [&](const std::string& cause) {
      const auto has_it = [&](const failure& earlier) {
        return std::ranges::any_of(earlier.causes, is_advice_on_libraries);
      };
      return is_advice_on_libraries(cause) && std::ranges::any_of(std::span(outcome.races).first(index), has_it);
    });
    text += '\n' + headline(race, style) + (index < most_traces ? '\n' + trace_of(race, style) + '\n' : "") +
            replay_lines(race, outcome, style);
  }
  return text;
}

bool has_opening_note(const result& outcome) { return outcome.never_ended && !outcome.notes.empty(); }

std::string coverage(const result& outcome) {
  const progress& covered = outcome.covered;
  const auto hundredths = static_cast<std::uint64_t>(covered.elapsed.count() * 100);
  std::string text =
      "Search: " + std::string(to_string(outcome.search)) + (outcome.complete ? ", complete. " : ", not complete. ");
  text += outcome.search == search::graph ? grouped(covered.states, "state") : grouped(covered.runs, "run");
  return text + ", " + grouped(covered.steps, "step") + ", " + std::to_string(hundredths / 100) + '.' +
         std::to_string(100 + hundredths % 100).substr(1) + " s.\n";
}

}  // namespace

std::string detail::verdict_text(const judgement& given, const result& outcome) {
  const std::string value = given.value ? value_text(*given.value) : "";
  const std::string worst = value.empty() ? "" : " (the worst case is " + value + ')';
  const std::string fairness =
      fairness_of(given.about).empty() ? "" : ", under " + std::string(fairness_of(given.about));
  std::vector<std::string> parts;
  parts.reserve(given.parts.size());
  for (const measured_part& part : given.parts) parts.push_back(part.name + ": " + value_text(part.value));
  switch (given.verdict) {
    case verdict::holds:
      return (outcome.search == search::graph ? "holds for the declared state" : "holds") + fairness + worst;
    case verdict::violated:
      if (given.failure && is_bad_exit_status(*given.failure)) return "violated, by the exit status";
      return "violated" + fairness + worst + (given.affected.empty() ? "" : ": " + joined(given.affected, ", "));
    case verdict::measured:
      return value + (given.value == unbounded ? "" : " at worst") +
             (parts.empty() ? "" : " (" + joined(parts, ", ") + ')');
    case verdict::not_found: return value.empty() ? "not found" : "at least " + value;
    case verdict::skipped: break;
  }
  return "skipped: " + given.reason;
}

std::string detail::report_failures(const result& outcome, const report_style& style) {
  std::string text;
  for (const judgement& given : outcome.judgements) {
    if (!given.failure) continue;
    text += (text.empty() ? "" : "\n") + headline(*given.failure, style);
    if (given.failure->token.empty()) continue;
    text += '\n' + trace_of(*given.failure, style) + '\n' + replay_lines(*given.failure, outcome, style);
    if (given.about == property::race) text += race_reports(outcome, 1, "race", style);
  }
  return text;
}

std::string detail::race_warnings(const result& outcome, const report_style& style) {
  if (outcome.races.empty() || races_are_failures(outcome)) return {};
  return race_reports(outcome, 0, "Warning: race", style) + '\n';
}

std::string detail::report_coverage(const result& outcome, const report_style& style) {
  std::string text = coverage(outcome);
  // Notes and problems stay on one line, since they hold paths and people search logs for them.
  for (const std::string& note : std::span(outcome.notes).subspan(has_opening_note(outcome) ? 1 : 0))
    text += printable(note) + '\n';
  text += lock_warnings(outcome, style) + race_warnings(outcome, style);
  const auto is_clean = [](const judgement& given) {
    return given.verdict != verdict::violated && given.verdict != verdict::skipped;
  };
  if (std::ranges::none_of(outcome.judgements, is_clean) || outcome.assumes.empty()) return text;
  return text + paragraph("Assumes: ", joined(outcome.assumes, "; ") + '.', style);
}

std::string report(const result& outcome, const report_style& style) {
  std::string text = report_failures(outcome, style);
  if (!text.empty()) text += '\n';
  if (has_opening_note(outcome)) text.insert(0, paragraph("", outcome.notes.front(), style) + '\n');
  std::size_t width = name_width;
  for (const judgement& given : outcome.judgements) width = std::max(width, given.title().size() + 2);
  for (const judgement& given : outcome.judgements)
    text += verdict_line("  " + padded(printable(given.title()), width), given, outcome, style);
  text += report_coverage(outcome, style);
  if (!outcome.problem.empty())
    text += (outcome.status == status::no_verdict ? "No verdict: " : "Also: ") + printable(outcome.problem) + ".\n";
  if (outcome.status == status::no_verdict) text += see_troubleshooting;
  return text;
}

std::string report(const replay_result& outcome, const report_style& style) {
  const std::string trace = trace_of(outcome.failure, style);
  if (outcome.status == status::violated)
    return headline(outcome.failure, style) + '\n' + trace + "\nThe replay reproduced the failure.\n";
  return trace + "\nNo verdict: " + printable(outcome.failure.summary) + ".\n" + see_troubleshooting;
}

}  // namespace eggshell
