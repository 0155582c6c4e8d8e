// `eggshell test` searches each test of an existing suite. The work is done in suite/; start with suite/test.hpp.

#include <fmt/format.h>

#include <eggshell/detail/html.hpp>
#include <filesystem>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/suite/ctest.hpp"
#include "cli/suite/formats.hpp"
#include "cli/suite/frameworks.hpp"
#include "cli/suite/process.hpp"
#include "cli/suite/runner.hpp"
#include "cli/suite/selection.hpp"
#include "cli/suite/summary.hpp"

namespace program {
namespace {

// A test gets fewer runs than `run` would make, since a suite may have hundreds.
constexpr std::uint64_t default_test_runs = 1000;
constexpr std::chrono::seconds default_test_time{20};

std::vector<suite::Test> all_tests(const Invocation& invocation) {
  const std::vector<std::string>& words = invocation.command;
  if (!invocation.suite.build_directory.empty()) return suite::tests_of_build(invocation.suite.build_directory, words);
  if (words.empty())
    throw catalogue::BadInput("name the tests, as in: eggshell test ./unit_tests, or eggshell test --ctest build");
  if (std::filesystem::is_directory(words.front()) && suite::locate({}, words.front()).empty()) {
    throw catalogue::BadInput(
        fmt::format("'{}' is a directory. For the tests of a CMake build, type: eggshell test --ctest {}",
                    words.front(), eggshell::detail::shell_word(words.front())));
  }
  if (suite::locate({}, words.front()).empty()) {
    throw catalogue::BadInput(
        fmt::format("cannot run '{}': there is no such executable file{}", words.front(),
                    suite::locate({}, "./" + words.front()).empty() ? "" : ". Did you mean ./" + words.front() + '?'));
  }
  const std::string name = std::filesystem::path(words.front()).filename();
  const suite::Test whole{.name = name, .group = name, .command = {words}};
  std::vector<suite::Test> tests = tests_in(whole);
  return tests.empty() ? std::vector{whole} : tests;
}

std::string absolute_or_empty(const std::string& path) {
  return path.empty() ? path : std::filesystem::absolute(path).lexically_normal().string();
}

suite::Settings suite_settings(const Invocation& invocation, const Console& console) {
  eggshell::options options = options_for_program(invocation);
  if (options.search == eggshell::search::dfs || options.search == eggshell::search::dpor)
    throw catalogue::BadInput(
        "a suite needs a search that can stop at its budget: auto, which includes dpor, or a sampler");
  if (!options.runs && !options.time) options.runs = default_test_runs;
  // With no limit, one slow test could hold up the others for days.
  options.time = options.time.value_or(default_test_time);
  // Jobs and shards divide the tests, and not a test's search.
  const unsigned jobs = std::exchange(options.jobs, 1);
  options.shard.reset();
  options.corpus = absolute_or_empty(options.corpus);
  const std::string& self = console.program_path();
  const bool changes_directory = !invocation.suite.build_directory.empty();
  return {options,
          jobs,
          invocation.suite.time,
          absolute_or_empty(invocation.save_place),
          console.style(),
          {changes_directory ? std::filesystem::read_symlink("/proc/self/exe").string() : self, "run"},
          invocation.traps_atomics};
}

/// Each test's own process saves its failure, and can only say in its result that it could not.
void check_all_saved(std::span<const suite::Entry> entries) {
  for (const auto& [test, result] : entries) {
    const bool is_failure = result.outcome == suite::Outcome::failed || result.outcome == suite::Outcome::timing;
    if (is_failure && result.finding && result.finding->saved_file.empty())
      throw std::runtime_error(fmt::format("the schedule of {} is not saved", test.name));
  }
}

}  // namespace

eggshell::status test(const Invocation& invocation, Console& console) {
  const SuiteOptions& given = invocation.suite;
  const suite::Settings settings = suite_settings(invocation, console);
  const std::vector<suite::Test> tests =
      select_tests(all_tests(invocation), {given.filters, given.exclusions, invocation.request.options.shard});
  Console::catch_interrupt();
  const std::vector<suite::Entry> entries = run_tests(tests, settings, console);

  console.print(invocation.format == Format::json ? suite::json_of(entries) : suite::summary_of(entries));
  const std::string title = given.build_directory.empty() ? invocation.command.front() : given.build_directory;
  if (!invocation.save_place.empty())
    console.write_file("--save " + invocation.save_place, [&] { check_all_saved(entries); });
  if (!given.junit_file.empty()) {
    console.write_file("--junit " + given.junit_file, [&] {
      eggshell::detail::html::write_page(given.junit_file, suite::junit_of(title, entries, given.failing));
    });
  }
  write_report(invocation, console, [&] { return suite::page_of(title, entries); });
  if (std::ranges::any_of(given.failing, [&](suite::Outcome outcome) { return count_of(entries, outcome) != 0; }))
    return eggshell::status::violated;
  return Console::was_interrupted() ? eggshell::status::no_verdict : eggshell::status::passed;
}

}  // namespace program
