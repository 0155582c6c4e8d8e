// What the GoogleTest integration needs from the library: it reads the EGGSHELL_ environment variables, runs or replays
// a test's body, and turns the result into a pass, a skip or a failure with its message.

#include <eggshell/detail/html.hpp>
#include <eggshell/detail/input.hpp>
#include <eggshell/detail/test_runner.hpp>
#include <eggshell/report.hpp>
#include <filesystem>
#include <fstream>

#include "report/text/sentences.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

using Kind = TestVerdict::Kind;

constexpr const char* proof_wanted = "The test must be proved (must_prove, or EGGSHELL_MUST_PROVE), and was not.\n";

std::optional<std::string> variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr || *value == '\0' ? std::nullopt : std::optional<std::string>(value);
}

constexpr std::string_view report_flag = "--report";

/// The process's command line, without the program's name.
std::vector<std::string> own_arguments() {
  std::ifstream file("/proc/self/cmdline");
  std::vector<std::string> words;
  for (std::string word; std::getline(file, word, '\0');) words.push_back(word);
  if (!words.empty()) words.erase(words.begin());
  return words;
}

/// The arguments that select this test alone, followed by those that the program's own `main` may need.
std::string replay_arguments(const TestCall& call) {
  std::string filter = call.test_name;
  // These two separate the patterns of a filter. Any other test that the wildcard matches skips itself.
  std::ranges::replace_if(filter, [](char letter) { return letter == '-' || letter == ':'; }, '?');
  std::string text = " --gtest_filter=" + shell_word(filter);
  if (filter.find("DISABLED_") != std::string::npos) text += " --gtest_also_run_disabled_tests";
  bool is_report_place = false;
  for (const std::string& word : own_arguments()) {
    const bool is_ours = is_report_place || word == report_flag || word.starts_with("--report=");
    if (!is_ours && !word.starts_with("--gtest_")) text += ' ' + shell_word(word);
    is_report_place = word == report_flag;
  }
  return text;
}

report_style style_for(const TestCall& call) {
  std::error_code error;
  const std::string program = std::filesystem::read_symlink("/proc/self/exe", error);
  return {.replay_command = "EGGSHELL_REPLAY=",
          .replay_command_end = ' ' + shell_word(program) + replay_arguments(call)};
}

/// Where to write an HTML report, if anywhere. `--report` is read from the process's command line, since GoogleTest
/// ignores the arguments that it does not know.
std::optional<std::string> report_place() {
  const std::vector<std::string> words = own_arguments();
  for (std::size_t at = 0; at < words.size(); ++at) {
    if (words[at].starts_with("--report=")) return words[at].substr(report_flag.size() + 1);
    if (words[at] == report_flag && at + 1 < words.size()) return words[at + 1];
  }
  return variable("EGGSHELL_REPORT");
}

/// Writes the HTML report, if one is wanted. An .html file collects all the failed tests of this process, and a
/// directory gets a file for each. Returns a line for the test's message.
std::string write_report(const TestCall& call, const std::function<std::string(const std::string& id)>& section) {
  static std::string sections;
  const std::optional<std::string> place = report_place();
  if (!place) return {};
  const bool is_file = place->ends_with(".html");
  std::string name = call.subject;
  std::ranges::replace_if(name, [](char letter) { return letter == '/' || letter == ' '; }, '_');
  if (!is_file) sections.clear();
  sections += (is_file ? html::element("h2", "", html::escaped(call.subject)) : "") +
              section("test-" + std::to_string(sections.size()));
  const std::string path = is_file ? *place : *place + '/' + name + ".html";
  try {
    html::write_page(path, html::page(is_file ? "Failed tests" : call.subject, sections));
    return "The report is in " + path + '\n';
  } catch (const std::filesystem::filesystem_error& error) {
    return "No report: " + std::string(error.what()) + '\n';
  }
}

/// Handles EGGSHELL_REPLAY. A token for another test makes this one skip. A token for another subject of the same test
/// makes this subject pass without running.
TestVerdict replay_test(const std::function<void()>& body, const TestCall& call, const options& settings,
                        const std::string& token) {
  const std::string subject = subject_of(token);
  if (subject != settings.subject) {
    const bool is_same_test = subject.substr(0, subject.find(' ')) == call.test_name;
    return {is_same_test ? Kind::passed : Kind::skipped, is_same_test ? "" : "EGGSHELL_REPLAY is for " + subject};
  }
  replay_options replaying{.explain = true};
  if (const auto text = variable("EGGSHELL_STOP_AT"))
    replaying.stop_at = read_number(*text, {1, Journal::max_decisions}, "EGGSHELL_STOP_AT");
  const replay_result outcome = replay(body, token, replaying);
  const bool as_expected = outcome.status == status::violated && settings.expect == outcome.failure.kind;
  return {as_expected ? Kind::passed : Kind::failed,
          report(outcome, {.max_steps = 0}) + write_report(call, [&](const std::string& id) {
            return html::failure_section(outcome.failure, style_for(call), id);
          })};
}

/// A test's report is read for one failure, so it leaves out the verdicts on the rest.
std::string report_of_failure(result outcome, const TestCall& call, const options& settings) {
  std::vector<judgement>& all = outcome.judgements;
  std::erase_if(all, [](const judgement& given) { return !given.failure; });
  // A race is shown beside the failure that it leads to.
  if (!settings.keep_going)
    all.erase(std::remove_if(all.begin() + 1, all.end(),
                             [](const judgement& given) { return given.about != property::race; }),
              all.end());
  return report_failures(outcome, style_for(call)) + race_warnings(outcome, style_for(call));
}

bool is_proved(const result& outcome) {
  return outcome.complete && std::ranges::count(outcome.judgements, verdict::not_found, &judgement::verdict) == 0;
}

/// One line that says how far a pass can be trusted.
std::string strength_of(const result& outcome) {
  if (!is_proved(outcome))
    return "Only sampled: no failure was found in " + counted(outcome.covered.runs, "run") + ", which is no proof.\n";
  std::string skipped;
  for (const judgement& given : outcome.judgements) {
    if (given.verdict == verdict::skipped) skipped += (skipped.empty() ? " Not judged: " : ", ") + given.title();
  }
  return "Proved: the search was complete, and no schedule fails." + skipped + (skipped.empty() ? "\n" : ".\n");
}

}  // namespace

void fail_expectation(const char* file, int line, const char* message) {
  const tsan::IgnoreScope ignored;
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr || !runtime->in_task()) return;
  const std::string_view path = file == nullptr ? "" : file;
  runtime->mark_failure(path, static_cast<std::uint32_t>(line));
  runtime->flag(property::assertion, [&](Tracer& names) {
    std::string text = message;
    text.erase(text.find_last_not_of('\n') + 1);
    return names.of(runtime->current()) + " fails at " + base_name(path) + ':' + std::to_string(line) + ":\n" + text;
  });
}

void note_skip() {
  if (Runtime* runtime = Runtime::active(); runtime != nullptr && runtime->is_exploring()) runtime->saw(Fact::skip);
}

bool may_go_on() { return !Runtime::require().is_failing() && !Runtime::require().has_seen(Fact::skip); }

options settings_for(const TestCall& call, options settings) {
  constexpr std::uint64_t any = std::numeric_limits<std::uint64_t>::max();
  if (const auto text = variable("EGGSHELL_SEED")) settings.seed = read_number(*text, {0, any}, "EGGSHELL_SEED");
  if (const auto text = variable("EGGSHELL_SEARCH"))
    settings.search = read_one_of(*text, all_searches(), "EGGSHELL_SEARCH");
  if (variable("EGGSHELL_RUNS") || variable("EGGSHELL_TIME"))
    std::tie(settings.runs, settings.time) = std::tuple(std::nullopt, std::nullopt);
  if (const auto text = variable("EGGSHELL_RUNS")) settings.runs = read_number(*text, {1, any}, "EGGSHELL_RUNS");
  if (const auto text = variable("EGGSHELL_TIME")) {
    const bool has_unit = text->find_first_not_of("0123456789.") != std::string::npos;
    settings.time = read_duration(has_unit ? *text : *text + 's', "EGGSHELL_TIME");
  }
  if (const auto text = variable("EGGSHELL_JOBS"))
    settings.jobs = static_cast<unsigned>(read_number(*text, {1, 1024}, "EGGSHELL_JOBS"));
  if (const auto text = variable("EGGSHELL_MUST_PROVE"))
    settings.must_prove = read_number(*text, {0, 1}, "EGGSHELL_MUST_PROVE") == 1;
  if (const auto text = variable("EGGSHELL_CORPUS")) settings.corpus = *text;
  if (settings.corpus.empty()) settings.corpus = std::filesystem::path(call.site.file_name()).parent_path() / "corpus";
  settings.subject = call.subject;
  if (settings.expect) settings.properties.insert(*settings.expect);
  return settings;
}

std::optional<std::string> token_to_replay() {
  const auto text = variable("EGGSHELL_REPLAY");
  return text ? std::optional(load(*text)) : std::nullopt;
}

std::optional<std::uint64_t> cases_wanted() {
  const auto text = variable("EGGSHELL_CASES");
  return text ? std::optional(read_number(*text, {1, 1'000'000'000}, "EGGSHELL_CASES")) : std::nullopt;
}

TestVerdict run_test_body(const std::function<void()>& body, const TestCall& call, const options& settings) {
  if (const auto token = token_to_replay()) return replay_test(body, call, settings, *token);
  return judge_test(check(body, settings), call, settings, "");
}

TestVerdict judge_test(result outcome, const TestCall& call, const options& settings, const std::string& preface) {
  TestVerdict verdict{.outcome = std::move(outcome)};
  const result& found = verdict.outcome;
  const auto is_expected = [&](const judgement& given) { return given.failure && given.about == settings.expect; };
  const std::string expectation =
      settings.expect ? "A failure of the kind " + std::string(to_string(*settings.expect)) + " was expected.\n" : "";
  if (std::ranges::any_of(found.judgements, is_expected)) {
    verdict.message = "Proved: the expected failure happens.\n" + race_warnings(found, style_for(call));
    return verdict;
  }

  if (const failure* failed = found.first_failure()) {
    verdict.kind = Kind::failed;
    verdict.message = expectation + preface;
    if (!failed->token.empty() && variable("EGGSHELL_SAVE").value_or("0") != "0") {
      try {
        verdict.message += "Saved as " + save(*failed, settings.corpus) + '\n';
      } catch (const std::filesystem::filesystem_error& error) {
        verdict.message += "Not saved: " + std::string(error.what()) + '\n';
      }
    }
    verdict.message +=
        write_report(call, [&](const std::string& id) { return html::result_section(found, style_for(call), id); });
    for (const std::string& note : found.notes) verdict.message += note + '\n';
    verdict.message += report_of_failure(found, call, settings);
  } else if (found.was_skipped) {
    verdict.kind = Kind::skipped;
  } else if (settings.expect || found.status == status::no_verdict) {
    verdict.kind = Kind::failed;
    verdict.message = expectation + preface + report(found);
  } else if (settings.must_prove && !is_proved(found)) {
    verdict.kind = Kind::failed;
    verdict.message = proof_wanted + strength_of(found) + preface + report(found);
  } else {
    verdict.message = strength_of(found) + report_coverage(found, style_for(call));
  }
  return verdict;
}

TestVerdict judge_workloads(std::uint64_t cases, const options& settings) {
  const std::string line =
      "Only sampled: no failure was found in " + counted(cases, "workload") + ", which is no proof.\n";
  return settings.must_prove ? TestVerdict{Kind::failed, proof_wanted + line} : TestVerdict{Kind::passed, line};
}

}  // namespace eggshell::detail
