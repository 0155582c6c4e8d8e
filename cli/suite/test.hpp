#pragma once

// `eggshell test` searches each test of an existing suite. This file has the data that its parts share.
//
// frameworks.hpp and ctest.hpp list the tests. runner.hpp gives each a process, in which judge.hpp searches it and
// decides its outcome. summary.hpp and formats.hpp print the results.

#include <array>
#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace program::suite {

/// How to start a process.
struct TestCommand {
  std::vector<std::string> words;
  std::string directory = {};  ///< Empty for the current one.
  /// Changes to this process's environment. A variable with no value is removed.
  std::map<std::string, std::optional<std::string>> environment = {};
};

/// How a run's exit status and output are judged. The members mean what ctest's properties do.
struct Expectation {
  bool will_fail = false;
  std::optional<int> skip_status = {};
  std::vector<std::string> pass_patterns = {};
  std::vector<std::string> fail_patterns = {};
  std::vector<std::string> skip_patterns = {};
};

/// What decides when a test may start.
struct Constraints {
  std::vector<std::string> sets_up = {};
  std::vector<std::string> cleans_up = {};
  std::vector<std::string> fixtures = {};
  std::vector<std::string> follows = {};  ///< Values of `Test::group`.
  std::vector<std::string> locks = {};
  bool runs_alone = false;
};

struct Test {
  /// Such a test is run for its effects, so it runs once and is not searched.
  [[nodiscard]] bool manages_fixture() const { return !constraints.sets_up.empty() || !constraints.cleans_up.empty(); }

  std::string name;
  std::string group;  ///< The ctest test or the program that it is part of.
  TestCommand command;
  Expectation expectation = {};
  Constraints constraints = {};
  std::vector<std::string> required_files = {};
  std::optional<std::chrono::nanoseconds> timeout = {};  ///< For a fixture's test.
  bool is_disabled = false;
  /// Shell commands that set up and clean up its fixtures, which a replay needs too.
  std::vector<std::string> setup_lines = {};
  std::vector<std::string> cleanup_lines = {};
};

enum class Outcome : std::uint8_t { clean, failed, timing, skipped, no_verdict };

inline constexpr std::array all_outcomes{Outcome::clean, Outcome::failed, Outcome::timing, Outcome::skipped,
                                         Outcome::no_verdict};

constexpr std::string_view to_string(Outcome outcome) {
  constexpr std::array<std::string_view, all_outcomes.size()> names{"clean", "failed", "timing", "skipped",
                                                                    "no-verdict"};
  return names.at(static_cast<std::size_t>(outcome));
}

/// A failing run, ready to print. It is formatted in the test's own directory, where its source files are found.
struct Finding {
  std::string property;
  std::string summary;
  std::string cause;  ///< Failures with the same cause are reported together. Empty if it is not known.
  std::string token;
  std::string replay_command;
  std::string output;  ///< What the failing run printed, which includes the framework's message.
  std::string text;
  std::string terminal_text;
  std::string html;
  std::string saved_file;
};

struct TestResult {
  Outcome outcome = Outcome::no_verdict;
  std::string reason = {};
  std::optional<Finding> finding = {};
  std::uint64_t runs = 0;
  bool is_proved = false;
  double seconds = 0;
  std::vector<std::string> notes = {};
  std::vector<std::string> assumes = {};
};

struct Entry {
  Test test;
  TestResult result;
};

}  // namespace program::suite
