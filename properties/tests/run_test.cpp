// `eggshell run`, on the programs in programs/.

#include "run_program.hpp"

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

struct Fault {
  std::string command;
  std::string property;
};

class PlantedFault : public testing::TestWithParam<Fault> {};

TEST_P(PlantedFault, IsFoundAndReplaysAndItsRepairPasses) {
  const auto& [command, property] = GetParam();
  const Ran found = run_under("--json --runs 10000 --shrink-runs 200", built(command));
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json failure = found.json()["properties"][property];
  ASSERT_EQ(failure["verdict"], "violated") << found.output;

  const Ran again = run_under("--json --replay " + failure["token"].get<std::string>(), built(command));
  EXPECT_EQ(again.status, 1) << again.output;
  EXPECT_THAT(again.output, HasSubstr(failure["summary"].dump()));

  const Ran repair = run_under("--json --runs 2000", built(command) + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
  const std::string verdict = repair.json()["properties"][property]["verdict"];
  const bool may_be_proved = command.find("_rebuilt") != std::string::npos;
  EXPECT_THAT(verdict, testing::AnyOf("not-found", may_be_proved ? "holds" : "not-found"));
}

std::vector<Fault> planted_faults() {
  const std::vector<Fault> in_both{{"crossed", "deadlock"},       {"stop_flag", "deadlock"},
                                   {"one_condition", "deadlock"}, {"if_for_while", "assertion"},
                                   {"timed_waiter", "deadlock"},  {"permits", "deadlock"},
                                   {"short_sleep", "crash"}};
  std::vector<Fault> all{{"c_faults crossed_rwlock", "deadlock"},
                         {"c_faults lost_update", "crash"},
                         {"c_faults missed_value", "livelock"},
                         {"faults future_under_lock", "deadlock"},
                         {"faults early_leaver", "deadlock"},
                         {"faults static_under_lock", "deadlock"},
                         {"faults_optimised stop_flag", "deadlock"},
                         {"faults_rebuilt one_condition", "deadlock"},
                         {"edges pipe_under_lock", "deadlock"},
                         {"c_faults_rebuilt atomic_check", "assertion"},
                         {"c_faults_rebuilt plain_check", "assertion"},
                         {"races_rebuilt atomic_check", "assertion"},
                         {"races_rebuilt plain_check", "assertion"},
                         {"races_rebuilt spin_lock", "assertion"},
                         {"races_rebuilt early_publication", "assertion"}};
  for (const auto& [name, property] : in_both) {
    for (const std::string program : {"c_faults ", "faults "}) all.push_back({program + name, property});
  }
  return all;
}

INSTANTIATE_TEST_SUITE_P(Run, PlantedFault, testing::ValuesIn(planted_faults()), [](const auto& each) {
  std::string name = each.param.command;
  std::ranges::replace(name, ' ', '_');
  return name;
});

TEST(Run, RaisesNoFalseAlarmInLibraries) {
  for (const std::string name : {"boost_thread", "asio_pool", "asio_timers", "spdlog_async"}) {
    const Ran ran = run_under("--runs 3000", built("libraries ") + name);
    EXPECT_EQ(ran.status, 0) << name << '\n' << ran.output;
  }
}

TEST(Run, RaisesNoFalseAlarmInCompressors) {
  for (const std::string command : {"pigz -p 3 -b 32 -c", "xz -T2 -0 --block-size=32K -c"}) {
    const Ran ran = shell("seq 20000 | " + program_word + " run --runs 200 -- " + command);
    EXPECT_EQ(ran.status, 0) << command << '\n' << ran.output;
  }
}

TEST(Run, NamesTheProgramsOwnLinesAndGlobals) {
  for (const std::string program : {"faults", "faults_optimised"}) {
    EXPECT_THAT(run_under("", built(program + " crossed")).output,
                ContainsRegex("main +waits to lock accounts, held by transfer +faults.cpp:[0-9]+ in crossed"));
  }
}

TEST(Run, ShowsOnlyTheFailingRunsOutput) {
  const Ran ran = run_under("", built("c_faults lost_update"));
  EXPECT_THAT(ran.output, testing::StartsWith("total 1\n"));
  EXPECT_THAT(ran.output.substr(1), Not(HasSubstr("total")));
  EXPECT_THAT(ran.output, HasSubstr("exits with status 7"));
}

TEST(Run, StartsEachRunAfresh) {
  const Ran ran = shell("echo hello | " + program_word + " run --runs 200 -- " + built("edges fresh"));
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, Not(HasSubstr("a passing run")));
}

TEST(Run, SaysWhatItCouldNotSee) {
  const Ran ran = run_under("--atomics off --runs 500", built("races atomic_check"));
  EXPECT_EQ(ran.status, 0);
  EXPECT_THAT(ran.output, HasSubstr("Atomics and plain memory accesses were not visible"));
  EXPECT_THAT(ran.output, Not(HasSubstr("holds")));
}

TEST(Run, SwitchesOnlyAtDataThatIsRacedFor) {
  const nlohmann::json outcome = run_under("--json --runs 500", built("races_rebuilt private_work")).json();
  EXPECT_LT(outcome["steps"].get<int>(), 50 * outcome["runs"].get<int>());
}

TEST(Run, NeverPassesInSilence) {
  for (const auto& [command, cause] :
       std::initializer_list<std::pair<std::string, std::string>>{{"static_faults crossed", "is a static binary"},
                                                                  {"edges no_thread", "started no thread"},
                                                                  {"edges escaped_thread", "a thread escaped"},
                                                                  {"edges blocked_call", "is blocked in flock"},
                                                                  {"edges blocked_for_signal", "is blocked in pause"},
                                                                  {"edges spin", "it spins.*-fsanitize=thread"}}) {
    const Ran ran = run_under("--time 1s", built(command));
    EXPECT_EQ(ran.status, 3) << command;
    EXPECT_THAT(ran.output, ContainsRegex("No verdict: .*" + cause));
    EXPECT_THAT(ran.output, Not(HasSubstr("violated")));
  }
}

TEST(Run, TakesIdleDetachedThreadsForNoDeadlock) {
  EXPECT_EQ(run_under("--runs 500", built("edges idle_at_exit")).status, 0);
}

TEST(Run, LeavesNoChildBehind) {
  EXPECT_EQ(run_under("--runs 20", built("edges leave_child")).status, 0);
  EXPECT_EQ(shell("pgrep -xf 'sleep 86398'").output, "");
}

TEST(Run, GivesOneTokenForAnyJobsAndEnvironment) {
  const auto token = [](const std::string& before, const std::string& options) {
    return shell(before + program_word + " run --json " + options + " -- " + built("c_faults one_condition </dev/null"))
        .json()["properties"]["deadlock"]["token"];
  };
  EXPECT_EQ(token("", ""), token("PADDING=" + std::string(5000, 'x') + ' ', "--jobs 2"));
}

TEST(Run, SaysThatAReplayOfTheRepairDiverges) {
  const std::string token = run_under("--json", built("c_faults stop_flag")).json()["properties"]["deadlock"]["token"];
  EXPECT_EQ(run_under("--replay " + token, built("c_faults stop_flag repaired")).status, 3);
}

TEST(Run, ReplaysUnderGdb) {
  const std::string token = run_under("--json", built("c_faults short_sleep")).json()["properties"]["crash"]["token"];
  const Ran ran = shell("gdb -q -batch -ex run -ex bt --args " + program_word + " run --replay " + token + " -- " +
                        built("c_faults short_sleep </dev/null 2>&1"));
  if (ran.output.find("Could not trace") != std::string::npos) GTEST_SKIP() << "ptrace is forbidden here";
  EXPECT_THAT(ran.output, ContainsRegex("#0 .* in use_settings"));
}

TEST(Run, NamesBadInput) {
  for (const auto& [arguments, cause] :
       std::initializer_list<std::pair<std::string, std::string>>{{"run", "name the program"},
                                                                  {"run -- ./missing", "no such file"},
                                                                  {"run --search graph -- true", "declared state"},
                                                                  {"run --replay nonsense -- true", "token"}}) {
    const Ran ran = eggshell_with(arguments + " </dev/null 2>&1");
    EXPECT_EQ(ran.status, 2) << arguments;
    EXPECT_THAT(ran.output, HasSubstr(cause));
  }
}

}  // namespace
