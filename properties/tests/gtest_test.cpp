#include <filesystem>

#include "command.hpp"

namespace {

using testing::HasSubstr;
using testing::Not;

Ran run(const std::string& filter, const std::string& environment = "") {
  return shell(environment + " '" GTEST_SUBJECT "' --gtest_filter='" + filter + "' 2>&1");
}

std::size_t count(const std::string& text, const std::string& part) {
  std::size_t found = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++found;
  return found;
}

std::string replay_command(const std::string& output) {
  const std::size_t start = output.find("EGGSHELL_REPLAY=");
  return start == std::string::npos ? "" : output.substr(start, output.find('\n', start) - start);
}

TEST(GoogleTest, AReplayCommandKeepsTheProgramsOwnArguments) {
  const Ran ran = shell("'" GTEST_SUBJECT "' --gtest_filter=Fails.Deadlock '' --gtest_color=no --port 'a b' 2>&1");
  EXPECT_THAT(replay_command(ran.output), testing::EndsWith(" --gtest_filter=Fails.Deadlock '' --port 'a b'"));
}

TEST(GoogleTest, ReportsEachFailureOnceWithACommandThatReplaysIt) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Fails.Expect", "an update was lost"},
      {"Fails.AssertInATask", "thread #1 fails at gtest_subject.cpp"},
      {"Fails.Deadlock", "deadlock: 1 task waits"},
      {"Fails.Exception", "std::runtime_error"},
      {"Fails.Crash", "SIGABRT"},
      {"Fails.InItsSecondSearch", "Which is: 1"},
      {"Fails/Sizes.KeepEveryUpdate/0", "Which is: 3"},
      {"Fails.Workload", "Workload: [2]\n"}};
  for (const auto& [name, sign] : cases) {
    const Ran searched = run(name);
    const Ran replayed = shell(replay_command(searched.output));
    for (const Ran& ran : {searched, replayed}) {
      EXPECT_EQ(ran.status, 1) << ran.output;
      EXPECT_EQ(count(ran.output, ": Failure\n"), 1U) << ran.output;
      EXPECT_EQ(count(ran.output, sign), 1U) << ran.output;
    }
    EXPECT_THAT(replayed.output, HasSubstr("The replay reproduced the failure"));
  }
}

TEST(GoogleTest, RunsTheNextTestAfterAnyFailureAndWritesXml) {
  const Ran ran = shell("xml=$(mktemp); '" GTEST_SUBJECT
                        "' --gtest_output=xml:$xml >/dev/null; python3 -c \"import sys, xml.etree.ElementTree as tree; "
                        "print(*map(tree.parse(sys.argv[1]).getroot().get, ['tests', 'failures']))\" $xml; rm $xml");
  EXPECT_EQ(ran.output, "17 10\n");
}

TEST(GoogleTest, PassesFixturesParametersAndExpectedFailures) {
  const Ran ran = run("Passes*");
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, HasSubstr("[  SKIPPED ] Passes.BySkipping"));
  EXPECT_THAT(run("Fails.ForWantOfAFailure").output, HasSubstr("kind deadlock was expected"));
  EXPECT_THAT(run("Fails.WithNoVerdict").output, HasSubstr("No verdict"));
}

TEST(GoogleTest, TakesItsSettingsFromTheEnvironment) {
  EXPECT_THAT(run("PassesWithFixture.*", "EGGSHELL_SEARCH=pct EGGSHELL_RUNS=17 EGGSHELL_JOBS=2").output,
              HasSubstr("Search: pct, not complete. 17 runs"));
  EXPECT_THAT(run("Fails.Expect", "EGGSHELL_SEED=99").output, HasSubstr("Seed 99."));
  for (const std::string bad :
       {"EGGSHELL_SEED=x", "EGGSHELL_SEARCH=dopr", "EGGSHELL_TIME=soon", "EGGSHELL_REPLAY=egg1:x:y"}) {
    EXPECT_EQ(run("PassesWithFixture.*", bad).status, 1) << bad;
  }
}

TEST(GoogleTest, SaysWhetherAPassWasProvedAndCanRequireIt) {
  const std::string sampling = "EGGSHELL_SEARCH=pct EGGSHELL_RUNS=17 ";
  const Ran proved = run("Passes.WhenProved");
  EXPECT_EQ(proved.status, 0) << proved.output;
  EXPECT_EQ(count(proved.output, "\nProved: "), 1U) << proved.output;
  EXPECT_THAT(run("Passes.WhenProved", sampling).output, HasSubstr("must be proved"));

  const Ran sampled = run("Passes.WhenProved", sampling + "EGGSHELL_MUST_PROVE=0");
  EXPECT_EQ(sampled.status, 0) << sampled.output;
  EXPECT_THAT(sampled.output, HasSubstr("\nOnly sampled: no failure was found in 17 runs"));
  EXPECT_EQ(run("PassesWithFixture.*", sampling + "EGGSHELL_MUST_PROVE=1").status, 1);
  EXPECT_EQ(run("Passes.WithAnExpectedFailure", "EGGSHELL_MUST_PROVE=1").status, 0);
}

TEST(GoogleTest, SavesAFailureAndRunsItFirstFromThenOn) {
  const std::string corpus = std::filesystem::temp_directory_path() / ("eggshell-gtest-" + std::to_string(getpid()));
  for (const std::string name : {"Fails.Expect", "Fails.Workload"}) {
    EXPECT_THAT(run(name, "EGGSHELL_CORPUS=" + corpus).output, Not(HasSubstr("fails again")));
    EXPECT_THAT(run(name, "EGGSHELL_SAVE=1 EGGSHELL_CORPUS=" + corpus).output, HasSubstr("Saved as " + corpus));
    EXPECT_THAT(run(name, "EGGSHELL_SEED=5 EGGSHELL_CORPUS=" + corpus).output, HasSubstr("fails again"));
  }
  std::filesystem::remove_all(corpus);
}

}  // namespace
