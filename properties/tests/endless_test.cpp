// `eggshell run` on programs that never end.

#include <fstream>

#include "run_program.hpp"

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

struct EndlessFault {
  std::string command;
  std::string options;
  std::string property;
};

std::vector<EndlessFault> endless_faults() {
  std::vector<EndlessFault> all{
      {"never_ending ends_holding_a_lock", "--endless", "deadlock"},
      {"never_ending wakes_beside_a_busy_thread", "--endless", "assertion"},
      {"never_ending rooms", "--request Rooms::enter", "strong-starvation"},
      {"never_ending full_queue", "--request BoundedQueue::put", "strong-starvation"},
      {"never_ending_optimised random_rooms", "--request Rooms::enter", "strong-starvation"},
      {"never_ending rooms", "--request enter --bound overtakes=200 --properties overtakes", "overtakes"}};
  std::ifstream table(TEST_DATA "/programs/endless/faults.tsv");
  std::string heading;
  std::getline(table, heading);
  for (EndlessFault row; std::getline(table, row.command, '\t') && std::getline(table, row.options, '\t') &&
                         std::getline(table, row.property);)
    all.push_back(row);
  return all;
}

class PlantedEndlessFault : public testing::TestWithParam<EndlessFault> {};

TEST_P(PlantedEndlessFault, IsFoundAndReplaysAndItsRepairPasses) {
  const auto& [command, options, property] = GetParam();
  const Ran found = run_under("--json --runs 2000 --shrink-runs 50 " + options, built(command) + " 2>/dev/null");
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json failure = found.json()["properties"][property];
  ASSERT_EQ(failure["verdict"], "violated") << found.output;

  const Ran again =
      run_under("--json --replay " + failure["token"].get<std::string>(), built(command) + " 2>/dev/null");
  EXPECT_EQ(again.status, 1) << again.output;
  EXPECT_THAT(again.output, HasSubstr(failure["summary"].dump()));

  const Ran repair = run_under("--json --runs 100 " + options, built(command) + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
  EXPECT_EQ(repair.json()["properties"][property]["verdict"], "not-found");
}

INSTANTIATE_TEST_SUITE_P(Endless, PlantedEndlessFault, testing::ValuesIn(endless_faults()), [](const auto& each) {
  std::string name = each.param.command + ' ' + each.param.property;
  std::ranges::replace_if(name, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return name;
});

TEST(Endless, IsAssumedOfAProgramThatKeepsPrinting) {
  const Ran ran = run_under("--runs 50", built("never_ending prints"));
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, testing::StartsWith("The program never ended"));
  EXPECT_THAT(ran.output, HasSubstr("The longest had 8,192 steps"));
}

TEST(Endless, IsNotAssumedOfAQuietProgram) {
  const Ran ran = run_under("--runs 50", built("never_ending quiet"));
  EXPECT_EQ(ran.status, 3) << ran.output;
  EXPECT_THAT(ran.output, ContainsRegex("No verdict: .*keep waking one another.*--endless"));
  EXPECT_EQ(run_under("--runs 50 --endless", built("never_ending quiet")).status, 0);
}

TEST(Endless, IsNotAssumedOfOneThreadThatPrintsAsItPolls) {
  const Ran ran = run_under("--runs 50", built("never_ending polls"));
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, HasSubstr("livelock: main spins for ever"));
  EXPECT_THAT(ran.output, HasSubstr("--endless"));
  EXPECT_LT(std::ranges::count(ran.output, '\n'), 100);
}

TEST(Endless, GivesALateFailureAShortReportAndAReplayWithAllTheOutput) {
  const Ran ran = run_under("--endless", built("never_ending fails_late"));
  ASSERT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, ContainsRegex("^.Left out: the first 29980 lines.*replay.*\nround 29981\n"));
  EXPECT_LT(std::ranges::count(ran.output, '\n'), 250);
  const std::size_t start = ran.output.find("egg1:");
  const std::string token = ran.output.substr(start, ran.output.find(' ', start) - start);
  EXPECT_LT(token.size(), 10'000U);
  const Ran again = run_under("--replay " + token, built("never_ending fails_late"));
  EXPECT_EQ(again.status, 1);
  EXPECT_THAT(again.output, testing::StartsWith("round 1\n"));
}

TEST(Endless, KeepsAWatchdogSilent) {
  const Ran ran = run_under("--endless --runs 300", built("never_ending watchdog"));
  EXPECT_EQ(ran.status, 0) << ran.output;
}

TEST(Endless, SeesACallReturnThoughNoStepIsOutsideIt) {
  for (const std::string program : {"never_ending", "never_ending_optimised"}) {
    const Ran ran = run_under("--runs 10 --request always_returns", built(program + " tight_loop"));
    EXPECT_EQ(ran.status, 0) << ran.output;
  }
}

TEST(Endless, KnowsThatAFixedDeadlineComes) {
  const Ran ran = run_under("--runs 10 --request wait_for_deadline", built("never_ending fixed_deadline"));
  EXPECT_EQ(ran.status, 0) << ran.output;
}

TEST(Endless, OnlyAdvisesOnStarvationUnlessAsked) {
  const Ran ran = run_under("--endless --runs 10", built("philosophers"));
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, ContainsRegex("may starve.*--request pick_up"));
}

TEST(Endless, SaysWhenTheRoundsOfACycleDiffer) {
  EXPECT_THAT(run_under("--request enter", built("never_ending random_rooms")).output, HasSubstr("The rounds differ"));
}

TEST(Endless, NamesBadInput) {
  for (const auto& [options, cause] : std::initializer_list<std::pair<std::string, std::string>>{
           {"--request Rooms::entre", "did you mean 'Rooms::enter'"},
           {"--request polls", "no run calls a function 'polls'"},
           {"--request ''", "must be the name of a function"},
           {"--bound overtakes=2", "--request FUNCTION"},
           {"--request enter --bound wait=2", "declared state"},
           {"--request enter --properties overtakes", "--bound overtakes=K"}}) {
    const Ran ran = run_under(options, built("never_ending rooms 2>&1"));
    EXPECT_EQ(ran.status, 2) << options;
    EXPECT_THAT(ran.output, HasSubstr(cause));
  }
}

}  // namespace
