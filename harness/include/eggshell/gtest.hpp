#pragma once

// Runs searches as GoogleTest tests. EXPECT_* and ASSERT_* work in any task, and a failure is reported once, with its
// schedule. docs/reference/gtest.md lists the environment variables that change or replay a search.
//
//     EGGSHELL_TEST(Account, TransfersBothWays) {
//       Account one;
//       Account other;
//       eggshell::thread back([&] { transfer(other, one); });
//       transfer(one, other);
//       back.join();
//       EXPECT_EQ(one.balance + other.balance, 200);
//     }

#include <gtest/gtest-spi.h>
#include <gtest/gtest.h>

#include <eggshell/detail/test_runner.hpp>
#include <eggshell/eggshell.hpp>
#include <iostream>

namespace eggshell {
namespace detail {

/// While it lives, GoogleTest's failures go to the run in which they happen.
class FailureRelay final : testing::ScopedFakeTestPartResultReporter {
 public:
  FailureRelay() : ScopedFakeTestPartResultReporter(INTERCEPT_ALL_THREADS, nullptr) {}

 private:
  // GoogleTest holds a real lock during this call, so the task must not be suspended here. The failure is only noted,
  // and ends the run at its next scheduling point.
  void ReportTestPartResult(const testing::TestPartResult& part) override {
    if (part.failed()) fail_expectation(part.file_name(), part.line_number(), part.message());
    if (part.skipped()) note_skip();
  }
};

/// Names the search that the running test is about to make. Its second and later searches get a number, so that a token
/// says which one it came from.
inline TestCall next_call(std::source_location site) {
  const testing::TestInfo* test = testing::UnitTest::GetInstance()->current_test_info();
  if (test == nullptr) throw std::logic_error("eggshell::run_test is for use inside a GoogleTest test");
  // The count begins again when a test is repeated, which shows as the same test with another start time.
  static std::pair<const testing::TestInfo*, testing::TimeInMillis> counted_for;
  static int calls = 0;
  const std::pair now(test, test->result()->start_timestamp());
  calls = std::exchange(counted_for, now) == now ? calls + 1 : 1;
  const std::string name = std::string(test->test_suite_name()) + '.' + test->name();
  return {name, calls == 1 ? name : name + " call=" + std::to_string(calls), site};
}

/// Runs `search`, which returns a TestVerdict, and reports that verdict to GoogleTest. An exception fails the test.
template <class Search>
result deliver(const TestCall& call, const Search& search) {
  TestVerdict verdict;
  try {
    const FailureRelay relay;
    verdict = search();
  } catch (const std::exception& error) {
    verdict = {TestVerdict::Kind::failed, error.what()};
  }
  switch (verdict.kind) {
    case TestVerdict::Kind::passed: std::cout << verdict.message; break;
    case TestVerdict::Kind::skipped: [&] { GTEST_SKIP() << verdict.message; }(); break;
    case TestVerdict::Kind::failed:
      ADD_FAILURE_AT(call.site.file_name(), static_cast<int>(call.site.line())) << verdict.message;
      break;
  }
  return std::move(verdict.outcome);
}

/// Makes a fixture inside a run. `Body` derives from the user's fixture, and has the test's code.
template <class Body>
struct FixtureRun final : Body {
  static void once() {
    FixtureRun fixture;
    fixture.SetUp();
    if (may_go_on()) fixture.TestBody();
    fixture.TearDown();
  }
};

/// The base of the test object that GoogleTest itself constructs. It forwards the fixture's suite-level set-up and
/// tear-down, but is not a fixture, because the real one must be constructed afresh inside each run.
template <class Fixture, class Base = testing::Test>
class StandIn : public Base {
  struct Opened : Fixture {
    using Fixture::SetUpTestSuite;
    using Fixture::TearDownTestSuite;
  };

 public:
  static void SetUpTestSuite() { Opened::SetUpTestSuite(); }
  static void TearDownTestSuite() { Opened::TearDownTestSuite(); }
};

}  // namespace detail

/// Searches `body` as part of the running GoogleTest test, and returns the result. The test fails if the search finds a
/// violation or reaches no verdict; `options::expect` and `options::must_prove` change that rule. Throws
/// std::logic_error if no test is running.
inline result run_test(const std::function<void()>& body, const options& settings = {},
                       std::source_location site = std::source_location::current()) {
  const detail::TestCall call = detail::next_call(site);
  return detail::deliver(call, [&] { return run_test_body(body, call, settings_for(call, settings)); });
}

}  // namespace eggshell

#define EGGSHELL_BODY_(suite, name) suite##_##name##_EggshellBody

// NOLINTBEGIN(bugprone-macro-parentheses): a base class cannot have them.
#define EGGSHELL_FIXTURE_BODY_(fixture, name)      \
  namespace {                                      \
  struct EGGSHELL_BODY_(fixture, name) : fixture { \
    void TestBody() override;                      \
  };                                               \
  }
// NOLINTEND(bugprone-macro-parentheses)

/// As TEST. Any further arguments are options: `EGGSHELL_TEST(Pool, Stops, .runs = 500)`.
#define EGGSHELL_TEST(suite, name, ...)                                                                            \
  static void EGGSHELL_BODY_(suite, name)();                                                                       \
  GTEST_TEST(suite, name) { ::eggshell::run_test(EGGSHELL_BODY_(suite, name), ::eggshell::options{__VA_ARGS__}); } \
  static void EGGSHELL_BODY_(suite, name)()

/// As TEST_F. Each run has a fresh fixture, so its members may be primitives and it may start threads.
#define EGGSHELL_TEST_F(fixture, name, ...)                                                                     \
  EGGSHELL_FIXTURE_BODY_(fixture, name)                                                                         \
  GTEST_TEST_(fixture, name, ::eggshell::detail::StandIn<fixture>, ::testing::internal::GetTypeId<fixture>()) { \
    ::eggshell::run_test(::eggshell::detail::FixtureRun<EGGSHELL_BODY_(fixture, name)>::once,                   \
                         ::eggshell::options{__VA_ARGS__});                                                     \
  }                                                                                                             \
  void EGGSHELL_BODY_(fixture, name)::TestBody()

/// As TEST_P, for use with INSTANTIATE_TEST_SUITE_P. The options may use GetParam().
#define EGGSHELL_TEST_P(fixture, name, ...)                                                                            \
  EGGSHELL_FIXTURE_BODY_(fixture, name)                                                                                \
  namespace {                                                                                                          \
  struct fixture##_##name##_Test                                                                                       \
      : ::eggshell::detail::StandIn<fixture, ::testing::TestWithParam<fixture::ParamType>> {                           \
    void TestBody() override {                                                                                         \
      ::eggshell::run_test(::eggshell::detail::FixtureRun<EGGSHELL_BODY_(fixture, name)>::once,                        \
                           ::eggshell::options{__VA_ARGS__});                                                          \
    }                                                                                                                  \
  };                                                                                                                   \
  [[maybe_unused]] const bool fixture##_##name##_is_registered = [] {                                                  \
    const ::testing::internal::CodeLocation place(__FILE__, __LINE__);                                                 \
    ::testing::UnitTest::GetInstance()                                                                                 \
        ->parameterized_test_registry()                                                                                \
        .GetTestSuitePatternHolder<fixture>(#fixture, place)                                                           \
        ->AddTestPattern(#fixture, #name, new ::testing::internal::TestMetaFactory<fixture##_##name##_Test>(), place); \
    return true;                                                                                                       \
  }();                                                                                                                 \
  }                                                                                                                    \
  void EGGSHELL_BODY_(fixture, name)::TestBody()
