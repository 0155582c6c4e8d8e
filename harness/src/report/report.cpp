#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <eggshell/report.hpp>

#include "report/text.hpp"

namespace eggshell {

using namespace detail;

namespace {

constexpr std::size_t name_width = 12;

std::string grouped(std::uint64_t count, const char* noun) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits + ' ' + noun + (count == 1 ? "" : "s");
}

/// A test framework's message may follow the sentence, on lines of its own.
std::string headline(const failure& failed, const report_style& style) {
  const std::vector<std::string> lines = split(failed.summary, '\n');
  std::string text = painted(std::string(to_string(failed.kind)) + ':', Ink::red, style) + ' ';
  for (const std::string& line : lines)
    text += &line == &lines.front() ? painted(printable(line) + (lines.size() == 1 ? "." : ""), Ink::bold, style)
                                    : "\n  " + printable(line);
  return text + '\n';
}

std::string verdict_line(const judgement& given, const result& outcome, const report_style& style) {
  const std::string value = !given.value ? "" : *given.value == unbounded ? "unbounded" : std::to_string(*given.value);
  const std::string worst = value.empty() ? "" : " (the worst case is " + value + ')';
  const std::string line = "  " + padded(std::string(to_string(given.about)), name_width);
  switch (given.verdict) {
    case verdict::holds:
      return line + painted("holds", Ink::green, style) +
             (outcome.search == search::graph ? " for the declared state" : "") + worst;
    case verdict::violated: return line + painted("violated", Ink::red, style) + worst;
    case verdict::measured: return line + value + (given.value == unbounded ? "" : " at worst");
    case verdict::not_found: return line + painted("not found", Ink::yellow, style);
    case verdict::skipped: break;
  }
  return line + painted("skipped: " + given.reason, Ink::dim, style);
}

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

std::string detail::report_failures(const result& outcome, const report_style& style) {
  std::string text;
  for (const judgement& given : outcome.judgements) {
    if (!given.failure) continue;
    text += (text.empty() ? "" : "\n") + headline(*given.failure, style);
    if (given.failure->token.empty()) continue;
    text += '\n' + trace_of(*given.failure, style) + "\nSeed " + std::to_string(outcome.seed);
    text += (style.replay_command.empty() ? ". The token for a replay:\n  " : ". To replay it:\n  ") +
            style.replay_command + given.failure->token + style.replay_command_end + '\n';
  }
  return text;
}

std::string detail::report_coverage(const result& outcome) {
  std::string text = coverage(outcome);
  for (const std::string& note : outcome.notes) text += printable(note) + '\n';
  const auto is_clean = [](const judgement& given) {
    return given.verdict != verdict::violated && given.verdict != verdict::skipped;
  };
  if (std::ranges::none_of(outcome.judgements, is_clean) || outcome.assumes.empty()) return text;
  for (const std::string& assumption : outcome.assumes)
    text += (&assumption == &outcome.assumes.front() ? "Assumes: " : "; ") + assumption;
  return text + ".\n";
}

std::string report(const result& outcome, const report_style& style) {
  std::string text = report_failures(outcome, style);
  if (!text.empty()) text += '\n';
  for (const judgement& given : outcome.judgements) text += verdict_line(given, outcome, style) + '\n';
  text += report_coverage(outcome);
  if (!outcome.problem.empty()) {
    text += painted(outcome.status == status::no_verdict ? "No verdict:" : "Also:", Ink::yellow, style) + ' ' +
            printable(outcome.problem) + ".\n";
  }
  return text;
}

std::string report(const replay_result& outcome, const report_style& style) {
  const std::string trace = trace_of(outcome.failure, style);
  if (outcome.status == status::violated)
    return headline(outcome.failure, style) + '\n' + trace + "\nThe replay reproduced the failure.\n";
  return trace + '\n' + painted("No verdict:", Ink::yellow, style) + ' ' + printable(outcome.failure.summary) + ".\n";
}

}  // namespace eggshell
