// Jobs, shards, checkpoints and limits, through the program.

#include "command.hpp"

namespace scale {
namespace {

using nlohmann::json;
using testing::HasSubstr;

void expect_same_result(const json& got, const json& wanted, const std::string& search) {
  for (const char* key : {"complete", "properties"}) EXPECT_EQ(got[key], wanted[key]) << search;
  if (wanted["complete"] == false) return;
  const char* size = wanted["search"] == "graph" ? "states" : "runs";
  EXPECT_EQ(got[size], wanted[size]) << search;
}

void expect_same_for_any_jobs(std::initializer_list<std::string> searches) {
  for (const std::string& search : searches)
    expect_same_result(eggshell_with("check " + search + " --json --jobs 3").json(),
                       eggshell_with("check " + search + " --json").json(), search);
}

class Scale : public InScratch {
 protected:
  [[nodiscard]] Ran merged(const std::string& search, int shards) const {
    const std::string count = std::to_string(shards);
    return sh("for i in $(seq " + count + "); do $E " + search + " --json --shard $i/" + count +
              " >$i.json; done; $E merge --json *.json");
  }
};

TEST_F(Scale, EverySearchGivesOneResultForAnyNumberOfJobs) {
  expect_same_for_any_jobs({"litmus/lastzero n=11 --search dpor", "litmus/twostage n=4 --search dpor",
                            "litmus/binc n=4 --search dfs", "litmus/twostage n=4 --search dfs",
                            "dining/status n=8 --properties exclusion,deadlock,starvation,wait",
                            "dining/brosgol host=task n=4 --keep-going", "dining/pautet host=task n=4",
                            "monitors/rw-safe form=code --keep-going", "realtime/tight protocol=ceiling"});
}

TEST_F(Scale, LargeGraphsGiveOneResultForAnyNumberOfJobsAtNight) {
  expect_same_for_any_jobs({"dining/status n=12 --properties exclusion,deadlock,starvation,wait",
                            "dining/brosgol host=task n=6 --keep-going", "dining/pautet host=task n=6"});
}

TEST_F(Scale, MergedShardsGiveTheResultOfOneSearch) {
  for (const std::string search :
       {"check litmus/casrot n=9 --search dpor", "check litmus/binc n=4 --search dfs --jobs 2",
        "check litmus/twostage n=4 --search dfs", "check litmus/twostage n=12 --search pos --seed 7",
        "check realtime/crossed protocol=ceiling --search dfs"})
    expect_same_result(merged(search, 3).json(), sh("$E " + search + " --json").json(), search);
  const json sampled = merged("check litmus/buffer --search urw --runs 1000", 3).json();
  EXPECT_EQ(sampled["runs"], 1000);
  EXPECT_EQ(sampled["properties"]["deadlock"]["verdict"], "not-found");
}

TEST_F(Scale, ATableSplitsByConfiguration) {
  const json together = merged("table await/multi,await/alarm", 3).json()["rows"];
  const json alone = sh("$E table await/multi,await/alarm --json").json()["rows"];
  ASSERT_EQ(together.size(), alone.size());
  for (std::size_t row = 0; row < alone.size(); ++row) expect_same_result(together[row], alone[row], "table");
}

TEST_F(Scale, NoShardSaysHoldsAndTheMergeNamesWhatIsWrong) {
  ASSERT_EQ(merged("check litmus/binc --search dpor", 2).status, 0);
  EXPECT_THAT(sh("cat 1.json").output, testing::Not(HasSubstr("holds")));
  const std::vector<std::pair<std::string, std::string>> cases{
      {"$E merge 1.json", "shard 2 of 2 is missing"},
      {"$E merge 1.json 1.json", "given twice"},
      {"$E merge 1.json absent.json", "absent.json cannot be read"},
      {"$E check litmus/binc --search dfs --shard 2/2 --json >x; $E merge 1.json x", "another set of options"},
      {"sed 's/\"build\": \"/&0/' 2.json >x; $E merge 1.json x", "another build"},
      {"head -c 200 2.json >x; $E merge 1.json x", "cut short"}};
  for (const auto& [script, cause] : cases) {
    const Ran ran = sh(script);
    EXPECT_EQ(ran.status, 3) << script;
    EXPECT_THAT(ran.output, testing::AllOf(HasSubstr(cause), testing::Not(HasSubstr("holds")))) << script;
  }
}

TEST_F(Scale, AKilledShardIsRefusedAndThenResumed) {
  const std::string search = "$E check litmus/lockinc n=9 --search dpor --json ";
  const std::string second = search + "--shard 2/2 --checkpoint place >2.json";
  std::ignore = sh(search + "--shard 1/2 >1.json");
  // It is killed once its checkpoint has changed a few times.
  std::ignore = sh(second +
                   " & until test -s place; do sleep 0.01; done; for i in 1 2 3; do cp place old; while cmp -s "
                   "place old; do sleep 0.01; done; done; kill -9 $!; wait");
  const Ran refused = sh("$E merge 1.json 2.json");
  EXPECT_EQ(refused.status, 3);
  EXPECT_THAT(refused.output, HasSubstr("shard 2 of 2 is missing"));

  EXPECT_THAT(sh(second + "; cat 2.json").output, HasSubstr("It went on from the checkpoint"));
  const json whole = sh("$E merge --json 1.json 2.json").json();
  EXPECT_EQ(whole["runs"], 362'880);
  EXPECT_EQ(whole["properties"]["deadlock"]["verdict"], "holds");
}

TEST_F(Scale, ASearchInShortStintsComesToTheSameEnd) {
  for (const std::string search :
       {"litmus/binc n=5 --search dfs --runs 150000", "litmus/casrot n=10 --search dpor --jobs 2",
        "litmus/buffer --search pct --runs 60000 --jobs 2"}) {
    const json alone = sh("$E check " + search + " --json").json();
    json last;
    int stints = 0;
    for (std::ignore = sh("rm -f place"); last["runs"] != alone["runs"] && stints < 200; ++stints)
      last = sh("$E check " + search + " --json --checkpoint place --time " + std::to_string(100 + 20 * stints) + "ms")
                 .json();
    EXPECT_EQ(last["runs"], alone["runs"]) << search;
    EXPECT_EQ(last["properties"], alone["properties"]) << search;
  }
}

TEST_F(Scale, ACheckpointOfAnythingElseIsRefusedAndLeftAlone) {
  std::ignore =
      sh("$E check litmus/counter --search random --checkpoint place; cp place whole; head -c -1 place >short; echo "
         "notes >notes");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"litmus/counter --search random --seed 2 --checkpoint place", "another search"},
      {"litmus/counter --search random --checkpoint short", "cut short"},
      {"litmus/counter --checkpoint notes", "other kind of file"},
      {"dining/status --checkpoint new", "graph search has no"},
      {"litmus/counter --checkpoint nowhere/place", "cannot save"},
      {"litmus/counter --shard 3/2", "from 0 to 2"}};
  for (const auto& [arguments, cause] : cases) {
    const Ran ran = sh("$E check " + arguments + " 2>&1");
    EXPECT_EQ(ran.status, 2) << arguments;
    EXPECT_THAT(ran.output, HasSubstr(cause));
  }
  EXPECT_EQ(sh("cmp place whole && cat notes").output, "notes\n");
}

TEST_F(Scale, SigtermAndTheMemoryLimitEndASearchWithWhatIsKnown) {
  const Ran ended = signalled_while_searching("TERM", "check litmus/lockinc n=12 --search dpor --json");
  EXPECT_EQ(ended.status, 3);
  EXPECT_GT(ended.json()["runs"], 0);
  EXPECT_THAT(sh("$E check dining/status n=30 --memory 30M --jobs 2").output,
              HasSubstr("No verdict: the memory limit"));
}

TEST_F(Scale, AKilledWorkerIsNeverAPass) {
  for (const auto& [search, victim] : {std::pair("litmus/lockinc n=12 --search dpor", "pgrep -n -P $!"),
                                       std::pair("litmus/buffer --search random", "pgrep -n -P $!"),
                                       std::pair("dining/status n=30", "pgrep -n -P \"$(pgrep -n -P $!)\"")}) {
    const Ran ran =
        sh(std::string("$E check ") + search + " --jobs 2 --time 60s & sleep 0.5; while kill -0 $!; do kill -9 $(" +
           victim + "); sleep 0.2; done 2>/dev/null; wait $!");
    EXPECT_EQ(ran.status, 3) << search;
    EXPECT_THAT(ran.output, HasSubstr("killed from outside")) << search;
  }
}

}  // namespace
}  // namespace scale
