#include <eggshell/check.hpp>
#include <eggshell/latch.hpp>

#include "command.hpp"

namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Program, RefusesBadInputAndNamesTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "Usage"},
      {"chek", "did you mean 'check'"},
      {"check", "SCENARIO is required"},
      {"check dining/statsu", "did you mean 'dining/status'"},
      {"check brosgol", "did you mean 'dining/brosgol'"},
      {"check dining/status hots=task", "did you mean 'host'"},
      {"check dining/status host=tsak", "did you mean 'task'"},
      {"check dining/status task", "key=value"},
      {"check dining/status n=1", "from 2 to 1000"},
      {"check dining/status n=99999999999999999999999", "from 2 to 1000"},
      {"check dining/status n=3 n=4", "given twice"},
      {"check dining/status meals=0", "unless it is forever"},
      {"check dining/status --properties deadlok", "did you mean 'deadlock'"},
      {"check dining/status --properties stall", "only with abort"},
      {"check dining/status --search grpah", "did you mean 'graph'"},
      {"check dining/status --runs 0", "--runs must be"},
      {"check dining/status --seed=-1", "--seed must be"},
      {"check dining/status --time soon", "with its unit"},
      {"check dining/status --timers never", "when-idle"},
      {"check dining/status --bound wiat=3", "did you mean 'wait'"},
      {"check dining/naive host=task", "not defined for dining/naive"},
      {"check dining/pautet abort=aware", "not defined for dining/pautet"},
      {"table dinner", "did you mean 'dining'"},
      {"table dining n=0", "from 2 to 1000"},
      {"replay egg1:dining/status:AAAAAAAAAAAA", "damaged"},
      {"replay nowhere.txt", "no file, and no token"},
  };
  for (const auto& [arguments, cause] : cases) {
    const Ran ran = eggshell_with(arguments + " 2>&1 >/dev/null");
    EXPECT_EQ(ran.status, 2) << arguments;
    EXPECT_THAT(ran.output, HasSubstr(cause)) << arguments;
  }
}

TEST(Program, JsonHasTheKeysOfTheContract) {
  const Ran ran = eggshell_with("check dining/brosgol --json");
  EXPECT_EQ(ran.status, 1);
  const auto object = ran.json();
  for (const char* key : {"scenario", "search", "complete", "states", "runs", "steps", "seconds", "assumes"})
    EXPECT_TRUE(object.contains(key)) << key;
  EXPECT_EQ(object["properties"]["exclusion"]["verdict"], "holds");
  EXPECT_EQ(object["properties"]["wait"]["value"], "unbounded");
  EXPECT_EQ(eggshell_with("replay " + object["properties"]["starvation"]["token"].get<std::string>()).status, 1);
}

TEST(Program, ThePrintedCommandReplaysTheFailure) {
  const std::string report = eggshell_with("check dining/chopsticks host=task n=3 --search random --seed 5").output;
  const std::size_t start = report.rfind('\n', report.find(" replay egg1:")) + 1;
  const Ran again = shell(report.substr(start, report.find('\n', start) - start));
  EXPECT_EQ(again.status, 1);
  EXPECT_THAT(again.output, HasSubstr("Left waiting:"));
  EXPECT_THAT(report, Not(HasSubstr("\x1B")));
}

TEST(Program, AReplayThatDivergesNamesTheStep) {
  const auto other_code = [] {
    eggshell::latch gate(2);
    gate.arrive_and_wait();
  };
  const Ran ran =
      eggshell_with("replay " + eggshell::check(other_code, {.subject = "dining/naive"}).first_failure()->token);
  EXPECT_EQ(ran.status, 3);
  EXPECT_THAT(ran.output, HasSubstr("diverged: at step 1, the schedule has \"main arrives at\", but it waits to join"));
}

TEST(Program, RunsTheCorpusFirst) {
  const auto object = eggshell_with("check dining/naive n=3 --json --corpus '" TEST_DATA "/../../corpus'").json();
  EXPECT_EQ(object["properties"]["deadlock"]["verdict"], "violated");
  EXPECT_EQ(object["states"], 0);
}

TEST(Program, ASearchThatRunsOutSaysHowFarItCame) {
  const Ran ran = eggshell_with("check dining/status n=30 --search graph --time 300ms");
  EXPECT_EQ(ran.status, 3);
  EXPECT_THAT(ran.output, testing::ContainsRegex("not complete. [0-9,]+ states"));
  EXPECT_THAT(ran.output, Not(HasSubstr("holds")));
}

TEST(Program, CtrlCPrintsWhatIsKnown) {
  const Ran ran = signalled_while_searching("INT", "check dining/status n=30 --json");
  EXPECT_EQ(ran.status, 3);
  EXPECT_EQ(ran.json()["problem"], "the search was interrupted");
}

TEST(Program, ColourNeedsATerminalAndHeedsNoColor) {
  const std::string in_terminal =
      " TERM=xterm script -qec \"" + program_word + " check dining/status n=3\" /dev/null </dev/null";
  EXPECT_THAT(shell("NO_COLOR=" + in_terminal).output, HasSubstr("\x1B[32mholds"));
  EXPECT_THAT(shell("NO_COLOR=1" + in_terminal).output, Not(HasSubstr("\x1B[32m")));
}

TEST(Program, ATableHasARowForEachAllocatorOnEachHost) {
  EXPECT_EQ(eggshell_with("table dining n=2 --json").json()["rows"].size(), 28U);
  EXPECT_THAT(eggshell_with("table dining n=2 abort=aware host=object --runs 1").output,
              HasSubstr("Left out: abort=aware is not defined for dining/seats"));
}

}  // namespace
