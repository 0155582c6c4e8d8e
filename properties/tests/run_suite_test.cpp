// `eggshell test`, on the programs in programs/suites.

#include <fstream>

#include "run_program.hpp"

namespace suites {
namespace {

using testing::HasSubstr;
using testing::Not;
using Outcomes = std::map<std::string, std::string>;

Outcomes outcomes_in(const Ran& ran) {
  Outcomes outcomes;
  const nlohmann::json results = ran.json();
  for (const auto& test : results["tests"]) outcomes[test["name"]] = test["outcome"];
  return outcomes;
}

nlohmann::json test_in(const Ran& ran, const std::string& name) {
  const nlohmann::json results = ran.json();
  for (const auto& test : results["tests"]) {
    if (test["name"] == name) return test;
  }
  return {};
}

class Suite : public InScratch {
 protected:
  [[nodiscard]] Ran test(const std::string& arguments) const {
    return sh("$E test --runs 60 --time 4m --shrink-runs 0 " + arguments + " 2>progress");
  }

  void write(const std::string& name, const std::string& content) const {
    const std::string directory = sh("printf %s \"$PWD\"").output;
    std::ofstream(directory + '/' + name) << content;
  }

  /// Makes the directory "build", with these lines for ctest. In them, ${plain} and ${google} are programs.
  void configure(const std::string& lines) const {
    ASSERT_EQ(sh("mkdir -p build/'sub dir'").status, 0);
    write("build/CTestTestfile.cmake", "set(plain \"" UNMODIFIED_PROGRAMS
                                       "/plain_test\")\nset(google \"" UNMODIFIED_PROGRAMS "/google_suite\")\n" +
                                           lines);
  }

  void expect_replays(const Ran& ran) const {
    const nlohmann::json results = ran.json();
    for (const auto& test : results["tests"]) {
      if (test["outcome"] != "failed") continue;
      const Ran again = sh(test["replay"].get<std::string>() + " </dev/null 2>&1");
      EXPECT_EQ(again.status, 1) << test["replay"] << again.output;
      EXPECT_THAT(again.output, HasSubstr("The replay reproduced the failure"));
    }
  }

  const std::string google_ = built("google_suite");
};

TEST_F(Suite, PassesWhenTestsAreCleanOrSkipped) {
  const Ran ran = test("--json --filter 'Skipped.*' --filter Clean.Transfers " + google_);
  EXPECT_EQ(ran.status, 0);
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"Skipped.HasNoThread", "skipped"},
                                        {"Skipped.DISABLED_Crosses", "skipped"},
                                        {"Skipped.AfterAThread", "skipped"},
                                        {"Clean.Transfers", "clean"}}));
  EXPECT_THAT(sh("cat progress").output, HasSubstr("[4/4] clean      Clean.Transfers"));
}

TEST_F(Suite, ReportsEachFailureWithItsMessageAndAReplay) {
  const Ran ran = test("--json --jobs 2 --filter 'Failed.*' -- " + google_);
  EXPECT_EQ(ran.status, 1);
  EXPECT_EQ(ran.json()["counts"]["failed"], 6) << ran.output;
  EXPECT_THAT(test_in(ran, "Failed.LosesAnUpdate")["output"], HasSubstr("a deposit is missing"));
  expect_replays(ran);
}

TEST_F(Suite, GroupsFailuresWithOneCause) {
  const Ran ran = test("--filter Failed.Crosses --filter Failed.CrossesAgain --filter '*Loses*' " + google_);
  EXPECT_THAT(ran.output, HasSubstr("== failed: Failed.Crosses\n"));
  EXPECT_THAT(ran.output, HasSubstr("With the same cause (deadlock at accounts.hpp:10):\n  Failed.CrossesAgain\n"));
  EXPECT_THAT(ran.output, HasSubstr("== failed: Failed.LosesAnUpdate\n"));
  EXPECT_THAT(ran.output, HasSubstr("3 tests: 3 failed."));
}

TEST_F(Suite, KeepsTimingApartUnlessAsked) {
  const Ran ran = test("--json --filter Timing.AnswersSoon " + google_);
  EXPECT_EQ(ran.status, 0);
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"Timing.AnswersSoon", "timing"}}));
  EXPECT_EQ(test("--fail-on timing --filter Timing.AnswersSoon " + google_).status, 1);
}

// With no early timers, each of its runs has 100,000 steps.
TEST_F(Suite, KeepsTimingApartBesideABusyThreadAtNight) {
  const Ran ran = test("--json --filter Timing.SleepsBesideABusyThread " + google_);
  EXPECT_EQ(ran.status, 0);
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"Timing.SleepsBesideABusyThread", "timing"}}));
}

TEST_F(Suite, GivesNoVerdictOnATestThatFailsAnyway) {
  const Ran ran = test("--json --jobs 2 --patience 1s --fail-on no-verdict --filter 'NoVerdict.*' " + google_);
  EXPECT_EQ(ran.status, 1);
  const nlohmann::json results = ran.json();
  EXPECT_EQ(results["counts"]["no-verdict"], 3) << ran.output;
  for (const auto& each : results["tests"]) EXPECT_THAT(each["reason"], HasSubstr("fails without eggshell too"));
}

TEST_F(Suite, GivesTheProgramAllThatFollowsIt) {
  EXPECT_EQ(outcomes_in(test("--json " + google_ + " '--gtest_filter=Both/*' --runs")),
            (Outcomes{{"Both/Typed.Transfers/0", "clean"}, {"Both/Typed.Transfers/1", "failed"}}));
  const Ran plain = test("--json " + built("plain_test") + " cross --help -- ''");
  EXPECT_EQ(outcomes_in(plain), (Outcomes{{"plain_test", "failed"}}));
  EXPECT_THAT(test_in(plain, "plain_test")["replay"], testing::EndsWith(" cross --help -- ''"));
}

const Outcomes named_tests{{"crosses, then [waits] \"<b>&'$HOME\\", "failed"},
                           {"crosses", "clean"},
                           {"cross*", "clean"},
                           {"-loses ~an update?", "failed"},
                           {"#has no thread", "skipped"}};

TEST_F(Suite, SelectsEachCatchTestAlone) {
  const Ran ran = test("--json " + built("catch_suite"));
  EXPECT_EQ(outcomes_in(ran), named_tests);
  EXPECT_THAT(test_in(ran, "-loses ~an update?")["output"], HasSubstr("1 == 2"));
  expect_replays(ran);
  EXPECT_EQ(outcomes_in(test("--json " + built("catch_suite") + " -r xml 'crosses,*thread'")),
            (Outcomes{{"crosses", "clean"}, {"#has no thread", "skipped"}}));
}

TEST_F(Suite, SelectsEachDoctestTestAlone) {
  const Ran ran = test("--json " + built("doctest_suite"));
  Outcomes expected = named_tests;
  expected.insert({{"is disabled", "skipped"}, {"good/twin", "clean"}, {"bad/twin", "failed"}});
  EXPECT_EQ(outcomes_in(ran), expected);
  EXPECT_THAT(test_in(ran, "-loses ~an update?")["output"], HasSubstr("1 == 2"));
  expect_replays(ran);
}

TEST_F(Suite, KeepsNamesAsTextInXmlAndHtml) {
  EXPECT_EQ(test("--junit out/r.xml --report r.html --filter 'crosses*' " + built("doctest_suite")).status, 1);
  EXPECT_EQ(sh("xmllint --xpath 'string(//testcase[failure]/@name)' out/r.xml").output,
            "crosses, then [waits] \"<b>&'$HOME\\\n");
  EXPECT_EQ(sh("xmllint --xpath 'concat(//testsuite/@tests, //testsuite/@failures)' out/r.xml").output, "21\n");
  const std::string page = sh("cat r.html").output;
  EXPECT_THAT(page, HasSubstr("[waits] &#34;&#60;b&#62;"));
  EXPECT_THAT(page, Not(HasSubstr("\"<b>&")));
}

TEST_F(Suite, ShardsCoverEachTestOnce) {
  const std::string rest = " --json --filter 'Skipped.*' " + google_;
  EXPECT_EQ(outcomes_in(test("--shard 1/2" + rest)),
            (Outcomes{{"Skipped.HasNoThread", "skipped"}, {"Skipped.AfterAThread", "skipped"}}));
  EXPECT_EQ(outcomes_in(test("--shard 2/2" + rest)), (Outcomes{{"Skipped.DISABLED_Crosses", "skipped"}}));
}

TEST_F(Suite, RunsSavedSchedulesFirst) {
  const std::string rest = " --json --filter Failed.Crosses --filter Clean.Transfers " + google_;
  EXPECT_THAT(test_in(test("--save kept" + rest), "Failed.Crosses")["saved"], HasSubstr("kept/Failed_Crosses."));
  const Ran again = test("--corpus kept" + rest);
  EXPECT_EQ(test_in(again, "Failed.Crosses")["outcome"], "failed");
  EXPECT_THAT(test_in(again, "Failed.Crosses")["notes"].dump(), HasSubstr("fails again"));
  EXPECT_THAT(test_in(again, "Clean.Transfers")["notes"].dump(), Not(HasSubstr("saved schedule")));
}

TEST_F(Suite, RejectsBadUsage) {
  for (const std::string& arguments :
       std::vector<std::string>{"", "./missing", "--ctest .", "--filter none " + google_, "--fail-on clean " + google_})
    EXPECT_EQ(test(arguments).status, 2) << arguments;
}

TEST_F(Suite, ReplaysACtestTestInItsSurroundings) {
  configure(R"(
    add_test(clean_up rm made)
    add_test(uses ${plain} "a b:c")
    add_test(set_up touch made)
    add_test(other ${plain} cross)
    set_tests_properties(clean_up uses set_up PROPERTIES WORKING_DIRECTORY "sub dir")
    set_tests_properties(set_up PROPERTIES FIXTURES_SETUP file)
    set_tests_properties(clean_up PROPERTIES FIXTURES_CLEANUP file)
    set_tests_properties(uses PROPERTIES FIXTURES_REQUIRED file ENVIRONMENT "VALUE=a b;GONE=1"
                         ENVIRONMENT_MODIFICATION "VALUE=path_list_append:c;GONE=unset:"))");
  const Ran ran = test("--json --jobs 3 --ctest build --filter uses");
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"set_up", "skipped"}, {"uses", "failed"}, {"clean_up", "skipped"}}));
  expect_replays(ran);
  EXPECT_EQ(sh("ls build/'sub dir'").output, "");
}

TEST_F(Suite, GivesNoVerdictWithoutAFixtureOrAProgram) {
  configure(R"(
    add_test(set_up false)
    add_test(uses ${plain} cross)
    add_test(unbuilt ./unbuilt)
    add_test(off ${plain} cross)
    add_test(whole ${google} --gtest_filter=Both/*)
    add_test(one ${google} --gtest_filter=Clean.Transfers)
    set_tests_properties(set_up PROPERTIES FIXTURES_SETUP file)
    set_tests_properties(uses PROPERTIES FIXTURES_REQUIRED file)
    set_tests_properties(off PROPERTIES DISABLED TRUE))");
  EXPECT_EQ(outcomes_in(test("--json --ctest build")), (Outcomes{{"set_up", "no-verdict"},
                                                                 {"uses", "no-verdict"},
                                                                 {"unbuilt", "no-verdict"},
                                                                 {"off", "skipped"},
                                                                 {"whole/Both/Typed.Transfers/0", "clean"},
                                                                 {"whole/Both/Typed.Transfers/1", "failed"},
                                                                 {"one", "clean"}}));
}

TEST_F(Suite, JudgesTheExitStatusAsCtestDoes) {
  configure(R"(
    add_test(always_fails ${plain} exit 2)
    add_test(sometimes_passes ${plain} lose 2 0)
    add_test(never_fails ${plain} exit 0)
    add_test(deadlocks ${plain} cross)
    add_test(skips ${plain} exit 77)
    set_tests_properties(always_fails sometimes_passes never_fails PROPERTIES WILL_FAIL TRUE)
    set_tests_properties(skips deadlocks PROPERTIES SKIP_RETURN_CODE 77))");
  const Ran ran = test("--json --jobs 2 --ctest build");
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"always_fails", "clean"},
                                        {"sometimes_passes", "failed"},
                                        {"never_fails", "no-verdict"},
                                        {"deadlocks", "failed"},
                                        {"skips", "skipped"}}));
  expect_replays(ran);
}

TEST_F(Suite, MatchesTheOutputOfEveryRun) {
  configure(R"(
    add_test(prints ${plain} print 1)
    add_test(misses ${plain} print 0)
    add_test(prints_forbidden ${plain} print 0)
    set_tests_properties(prints PROPERTIES PASS_REGULAR_EXPRESSION "none;balance {[12]}" FAIL_REGULAR_EXPRESSION 3)
    set_tests_properties(misses PROPERTIES PASS_REGULAR_EXPRESSION {2})
    set_tests_properties(prints_forbidden PROPERTIES FAIL_REGULAR_EXPRESSION {1}))");
  const Ran ran = test("--json --jobs 2 --ctest build");
  EXPECT_EQ(outcomes_in(ran), (Outcomes{{"prints", "clean"}, {"misses", "failed"}, {"prints_forbidden", "failed"}}));
  expect_replays(ran);
}

TEST_F(Suite, KeepsTestsWithALockApart) {
  // mkdir fails if another test is between its mkdir and its rmdir.
  configure(R"(
    foreach(name a b c)
      add_test(${name} sh -c "mkdir held && sleep 0.05 && rmdir held")
      set_tests_properties(${name} PROPERTIES FIXTURES_SETUP ${name})
    endforeach()
    set_tests_properties(a b PROPERTIES RESOURCE_LOCK held)
    set_tests_properties(c PROPERTIES RUN_SERIAL TRUE))");
  EXPECT_EQ(test("--json --jobs 3 --ctest build").json()["counts"]["skipped"], 3);
}

TEST_F(Suite, CleansUpAndReportsWhenStopped) {
  configure(R"(
    add_test(set_up sh -c "touch made; exec sleep 600")
    add_test(uses ${plain} cross)
    add_test(clean_up rm -f made)
    set_tests_properties(set_up PROPERTIES FIXTURES_SETUP file)
    set_tests_properties(uses PROPERTIES FIXTURES_REQUIRED file)
    set_tests_properties(clean_up PROPERTIES FIXTURES_CLEANUP file))");
  const Ran interrupted =
      sh("$E test --ctest build 2>progress & until [ -e build/made ]; do sleep 0.01; done; kill -INT $!; wait $!");
  EXPECT_EQ(interrupted.status, 3);
  EXPECT_THAT(interrupted.output, HasSubstr("== no-verdict: the suite was interrupted\n  set_up\n  uses\n"));
  EXPECT_NE(sh("test -e build/made").status, 0);
  EXPECT_EQ(test_in(test("--json --suite-time 100ms --ctest build"), "uses")["reason"], "the suite's time ran out");
}

}  // namespace
}  // namespace suites
