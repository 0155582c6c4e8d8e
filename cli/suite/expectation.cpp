#include "cli/suite/expectation.hpp"

#include <fmt/format.h>
#include <regex.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>

namespace program::suite {
namespace {

/// CMake's regular expressions are POSIX's extended ones, except that braces and escaped letters are plain text.
std::string as_posix(std::string_view pattern) {
  std::string posix;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] == '[') {
      const std::size_t end =
          std::min(pattern.find(']', at + (pattern.substr(at).starts_with("[^") ? 3 : 2)), pattern.size());
      posix += pattern.substr(at, end + 1 - at);
      at = end;
      continue;
    }
    const bool is_escaped = pattern[at] == '\\' && at + 1 < pattern.size();
    const char letter = pattern[is_escaped ? ++at : at];
    if (std::string_view(is_escaped ? R"(\^$.[]|()*+?{})" : "{}").find(letter) != std::string_view::npos) posix += '\\';
    posix += letter;
  }
  return posix;
}

bool matches_any(std::string text, const std::vector<std::string>& patterns) {
  std::erase(text, '\0');
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    regex_t compiled{};
    if (regcomp(&compiled, as_posix(pattern).c_str(), REG_EXTENDED | REG_NOSUB) != 0)
      throw eggshell::detail::BadInput("'" + pattern + "' is no regular expression");
    const bool is_found = regexec(&compiled, text.c_str(), 0, nullptr, 0) == 0;
    regfree(&compiled);
    return is_found;
  });
}

std::vector<std::string> all_as_posix(std::vector<std::string> patterns) {
  for (std::string& pattern : patterns) pattern = as_posix(pattern);
  return patterns;
}

/// The exit statuses that are no failure, as ranges that include both ends.
std::vector<std::pair<int, int>> normal_statuses(const Expectation& expected) {
  constexpr int highest = 255;
  // With these, the output can make any status a pass.
  if (!expected.pass_patterns.empty() || (expected.will_fail && !expected.fail_patterns.empty())) return {{0, highest}};
  std::vector<std::pair<int, int>> ranges{expected.will_fail ? std::pair(1, highest) : std::pair(0, 0)};
  if (const int skip = expected.skip_status.value_or(-1); skip >= 0 && skip <= highest) ranges.emplace_back(skip, skip);
  return ranges;
}

}  // namespace

Ending ending_of(const NativeRun& run, const Expectation& expected) {
  if (run.end != NativeRun::End::exited) return Ending::failed;
  if (run.code == expected.skip_status || matches_any(run.output, expected.skip_patterns)) return Ending::skipped;
  const bool succeeds =
      (expected.pass_patterns.empty() ? run.code == 0 : matches_any(run.output, expected.pass_patterns)) &&
      !matches_any(run.output, expected.fail_patterns);
  return succeeds != expected.will_fail ? Ending::passed : Ending::failed;
}

std::string why_failed(const NativeRun& run, const Expectation& expected) {
  if (run.end != NativeRun::End::exited) return describe(run);
  if (expected.will_fail) return "passes, though it has WILL_FAIL";
  if (matches_any(run.output, expected.fail_patterns)) return "prints a match for FAIL_REGULAR_EXPRESSION";
  return expected.pass_patterns.empty() ? describe(run) : "prints no match for PASS_REGULAR_EXPRESSION";
}

eggshell::detail::Program program_for(const Test& test) {
  eggshell::detail::Program program{.command = test.command.words, .ok_statuses = {}};
  for (const auto& [first, last] : normal_statuses(test.expectation)) {
    for (int status = first; status <= last; ++status) program.ok_statuses.push_back(static_cast<std::uint8_t>(status));
  }
  if (is_checked_in_runs(test.expectation)) {
    program.pass_patterns = all_as_posix(test.expectation.pass_patterns);
    program.fail_patterns = all_as_posix(test.expectation.fail_patterns);
  }
  return program;
}

std::optional<eggshell::detail::Program> program_failing_on_skip(const Test& test) {
  const Expectation& expected = test.expectation;
  if (!expected.skip_status && expected.skip_patterns.empty()) return std::nullopt;
  eggshell::detail::Program program = program_for(test);
  std::erase_if(program.ok_statuses, [&](int status) { return status == expected.skip_status; });
  program.fail_patterns = all_as_posix(expected.skip_patterns);
  return program;
}

std::vector<std::string> replay_options_for(const Test& test) {
  std::vector<std::string> ranges;
  for (const auto& [first, last] : normal_statuses(test.expectation))
    ranges.push_back(first == last ? std::to_string(first) : fmt::format("{}-{}", first, last));
  std::vector<std::string> words;
  if (ranges != std::vector<std::string>{"0"}) words = {"--ok-status", fmt::format("{}", fmt::join(ranges, ","))};
  const eggshell::detail::Program program = program_for(test);
  for (const std::string& pattern : program.pass_patterns) words.insert(words.end(), {"--pass-output", pattern});
  for (const std::string& pattern : program.fail_patterns) words.insert(words.end(), {"--fail-output", pattern});
  return words;
}

bool is_checked_in_runs(const Expectation& expected) {
  return !expected.will_fail || (expected.pass_patterns.empty() && expected.fail_patterns.empty());
}

}  // namespace program::suite
