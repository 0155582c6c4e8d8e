#pragma once

// The part of running a search as a unit test that does not depend on the test framework. gtest.hpp is built on it.

#include <eggshell/corpus.hpp>
#include <source_location>

namespace eggshell::detail {

/// Fails the run at its next scheduling point. It returns, and does nothing outside a run.
void fail_expectation(const char* file, int line, const char* message);
/// Asks for the test to count as skipped.
void note_skip();
/// False once the run has failed or asked to be skipped.
bool may_go_on();

/// One search that a test makes.
struct TestCall {
  std::string test_name;
  /// Tells apart the searches of one test, in tokens.
  std::string subject;
  std::source_location site;
};

/// What to tell the framework about one search, and the result to hand back to the test.
struct TestVerdict {
  enum class Kind : std::uint8_t { passed, failed, skipped };
  Kind kind = Kind::passed;
  std::string message = {};
  result outcome = {};
};

/// Returns the options as the environment variables override them. If they name no corpus, the one beside the test's
/// file is used. This function and the next two throw std::invalid_argument for a bad value.
options settings_for(const TestCall& call, options settings);
/// The token in EGGSHELL_REPLAY.
std::optional<std::string> token_to_replay();
/// The number in EGGSHELL_CASES.
std::optional<std::uint64_t> cases_wanted();

/// Searches, or replays if the environment says so.
TestVerdict run_test_body(const std::function<void()>& body, const TestCall& call, const options& settings);
/// Judges a search that has been made, and saves its failure if the environment says so. `preface` goes before the
/// report.
TestVerdict judge_test(result outcome, const TestCall& call, const options& settings, const std::string& preface);
/// Judges a test all of whose generated workloads passed. They are a sample, so it is never proved.
TestVerdict judge_workloads(std::uint64_t cases, const options& settings);

}  // namespace eggshell::detail
