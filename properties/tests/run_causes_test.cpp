// A report of an unmodified program names a cause where there is one, and not where the failure only looks like it.

#include <regex>

#include "run_program.hpp"

namespace run_causes {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// The report on one line, so that a sentence matches wherever it was wrapped.
std::string report_on(const std::string& name) {
  const Ran ran = run_under("--runs 500 --shrink-runs 0", built("misleading " + name));
  EXPECT_EQ(ran.status, 1) << ran.output;
  return std::regex_replace(ran.output, std::regex("\\s+"), " ");
}

TEST(RunCauses, AConditionThatIsChangedWithoutItsMutexLosesAWakeUp) {
  EXPECT_THAT(report_on("set_without_lock"), ContainsRegex("A lost wake-up.*must hold that mutex.*Left waiting"));
}

TEST(RunCauses, AConditionThatIsNeverTrueLosesNone) {
  EXPECT_THAT(report_on("never_set"), AllOf(Not(HasSubstr("lost wake-up")), Not(HasSubstr("too early")),
                                            HasSubstr("did not make the program pass")));
}

TEST(RunCauses, AFutexHasNoMutex) {
  EXPECT_THAT(report_on("word_unchanged"), AllOf(HasSubstr("A lost wake-up"), Not(HasSubstr("mutex"))));
}

TEST(RunCauses, ACycleGoesThroughAQueuedWriter) {
  EXPECT_THAT(report_on("read_twice"),
              AllOf(ContainsRegex("main -> [^>]+ -> main"), HasSubstr("the lock prefers writers")));
}

TEST(RunCauses, AWaitWithATimeLimitIsNoPartOfACycle) {
  EXPECT_THAT(report_on("timed_cycle"), AllOf(HasSubstr("waits for itself"), Not(HasSubstr("->"))));
}

TEST(RunCauses, AMainThreadThatHasExitedWaitsForNothing) {
  EXPECT_THAT(report_on("exit_with_lock"), AllOf(Not(HasSubstr("->")), Not(HasSubstr("main waits"))));
}

TEST(RunCauses, ATimeLimitThatRunsOutEarlyIsNamedAndABadStatusIsNoCrash) {
  EXPECT_THAT(report_on("short_limit"), AllOf(HasSubstr("--timers when-idle."), Not(HasSubstr("crash:")),
                                              HasSubstr("failed: the program exits with status 1")));
}

}  // namespace
}  // namespace run_causes
