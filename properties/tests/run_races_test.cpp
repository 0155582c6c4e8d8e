// Data races in rebuilt programs, under `eggshell run`.

#include "run_program.hpp"

namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

std::string racy(const std::string& name) { return built("data_races ") + name; }

class PlantedRace : public testing::TestWithParam<std::string> {};

TEST_P(PlantedRace, IsFoundAndReplaysAndItsRepairPasses) {
  const Ran found = run_under("--json --runs 300", racy(GetParam()));
  ASSERT_EQ(found.json()["properties"]["race"]["verdict"], "violated") << found.output;
  const std::string token = found.json()["properties"]["race"]["token"];
  EXPECT_EQ(run_under("--replay " + token, racy(GetParam())).status, 1);
  const Ran repair = run_under("--runs 300", racy(GetParam() + " repaired"));
  EXPECT_EQ(repair.status, 0) << repair.output;
}

INSTANTIATE_TEST_SUITE_P(Races, PlantedRace,
                         testing::Values("unlocked_read", "relaxed_flag", "missing_fence", "failed_swap",
                                         "copied_bytes", "copied_string", "early_delete", "annotated_order", "benign",
                                         "not_sanitized"),
                         [](const auto& each) { return each.param; });

TEST(Races, AReportHasBothAccessesWithTheirStacksAndLocks) {
  const nlohmann::json race = run_under("--json --runs 300", racy("unlocked_read")).json()["properties"]["race"];
  EXPECT_THAT(race["summary"].get<std::string>(), HasSubstr(" balance (data_races.cpp:"));
  EXPECT_THAT(race["causes"].dump(),
              AllOf(ContainsRegex("other writes it in deposit [^\"]*, called from [^\"]*It holds ledger"),
                    ContainsRegex("main reads it in audit [^\"]*main \\(data_races[^\"]*It holds no lock")));
}

TEST(Races, AReportNamesTheAllocation) {
  EXPECT_THAT(run_under("--json --runs 300", racy("early_delete")).json()["races"].dump(),
              AllOf(HasSubstr("main frees"), ContainsRegex("a block that main allocated in [^\"]*early_delete")));
}

TEST(Races, EachPairOfLinesIsReportedOnce) {
  EXPECT_EQ(run_under("--json --runs 300", racy("two_variables")).json()["races"].size(), 2);
}

TEST(Races, TheFailureThatFollowsIsReportedToo) {
  const nlohmann::json found = run_under("--json --runs 20000", racy("rare_window")).json()["properties"];
  EXPECT_EQ(found["race"]["verdict"], "violated");
  ASSERT_EQ(found["assertion"]["verdict"], "violated");
  EXPECT_EQ(run_under("--replay " + found["assertion"]["token"].get<std::string>(), racy("rare_window")).status, 1);
}

TEST(Races, MayOnlyWarnOrBeLeftAlone) {
  const Ran warned = run_under("--runs 100 --races warn", racy("unlocked_read"));
  EXPECT_EQ(warned.status, 0);
  EXPECT_THAT(warned.output, AllOf(HasSubstr("Warning: race: "), Not(HasSubstr("holds\n"))));
  const Ran unchecked = run_under("--runs 100 --races off", racy("unlocked_read"));
  EXPECT_EQ(unchecked.status, 0);
  EXPECT_THAT(unchecked.output, Not(HasSubstr("race: ")));
  EXPECT_EQ(run_under("--races maybe", racy("unlocked_read") + " 2>&1").status, 2);
}

TEST(Races, AWarningIsShownForATestOfASuite) {
  const Ran warned = eggshell_with("test --runs 50 --races warn " + racy("unlocked_read") + " 2>&1 </dev/null");
  EXPECT_EQ(warned.status, 0);
  EXPECT_THAT(warned.output, ContainsRegex("clean, with a warning.*Warning: race: "));
}

class RaceFiles : public InScratch {
 protected:
  [[nodiscard]] Ran suppressing(const std::string& lines) const {
    return sh(
        "printf '" + lines +
        "' > 'my list'; TSAN_OPTIONS='verbosity=0 suppressions=\"my list\"' $E run --runs 50 --shrink-runs 0 -- " +
        racy("unlocked_read") + " 2>&1 </dev/null");
  }
};

TEST_F(RaceFiles, SuppressionsMatchAsInThreadSanitizer) {
  for (const char* lines : {"race:deposit", R"(# Known.\r\ndeadlock:x\r\nrace:^balance$\r\n)", "race:data_*.cpp",
                            "race_top:audit", "race:^main$", "race_top:tests/programs"})
    EXPECT_EQ(suppressing(lines).status, 0) << lines;
  // A pattern is also tried on the whole path of the source file, so these are anchored.
  for (const char* lines : {"race:^withdraw$", "race:^posit", "race_top:^main$", "mutex:deposit"})
    EXPECT_EQ(suppressing(lines).status, 1) << lines;
}

TEST_F(RaceFiles, ABadSuppressionFileIsAnError) {
  const Ran misspelt = suppressing(R"(race:x\nrcae:deposit)");
  EXPECT_EQ(misspelt.status, 2);
  EXPECT_THAT(misspelt.output, HasSubstr("line 2 of the suppression file my list"));
  EXPECT_THAT(sh("TSAN_OPTIONS=suppressions=gone $E run -- " + racy("benign") + " 2>&1").output,
              HasSubstr("no such file"));
}

TEST_F(RaceFiles, ASavedRaceFailsAgainFromTheCorpus) {
  const std::string program = " -- " + racy("unlocked_read") + " 2>&1 </dev/null";
  const Ran again = sh("mkdir kept; $E run --runs 50 --save kept" + program +
                       " >/dev/null; $E run --runs 50 --corpus kept" + program);
  EXPECT_EQ(again.status, 1);
  EXPECT_THAT(again.output, HasSubstr("fails again"));
}

}  // namespace
