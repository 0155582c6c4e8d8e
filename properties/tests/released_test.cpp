// What users keep from a release. A directory under released/ holds one version of the formats, and is never edited.

#include <fstream>

#include "command.hpp"

namespace released {
namespace {

using nlohmann::json;
using testing::HasSubstr;

const std::string format_1 = TEST_DATA "/released/1/";

using Released = InScratch;

void expect_keys_kept(const json& then, const json& now, const std::string& path) {
  EXPECT_TRUE(then.type() == now.type() || (then.is_number() && now.is_number())) << path;
  if (then.is_array() && !then.empty() && !now.empty()) expect_keys_kept(then.front(), now.front(), path + "/0");
  if (!then.is_object()) return;
  for (const auto& [key, value] : then.items()) {
    ASSERT_TRUE(now.contains(key)) << path << '/' << key;
    expect_keys_kept(value, now[key], path + '/' + key);
  }
}

TEST_F(Released, TokensAndSavedSchedulesStillReplay) {
  std::ifstream tokens(format_1 + "tokens.txt");
  int count = 0;
  for (std::string token; tokens >> token; ++count)
    EXPECT_THAT(sh("$E replay " + token).output, HasSubstr("The replay reproduced")) << token;
  EXPECT_EQ(count, 7);
  EXPECT_THAT(sh("$E check dining/naive n=2 --corpus '" + format_1 + "'").output, HasSubstr("fails again"));
}

TEST_F(Released, ATokenOfAnUnmodifiedProgramStillReplays) {
  EXPECT_THAT(sh("cc -pthread $ROOT/docs/examples/unmodified/bank.c -o bank && $E run --replay '" + format_1 +
                 "bank.txt' -- ./bank </dev/null")
                  .output,
              HasSubstr("The replay reproduced"));
}

// The file names the build of the program, which is made afresh here, so its third line comes from a new checkpoint.
TEST_F(Released, ACheckpointOfAProgramGoesOnWithItsFailure) {
  const std::string search = "$E run --json --search random --keep-going --shrink-runs 0 --checkpoint ";
  const std::string stored = " '" + format_1 + "bank.checkpoint'";
  const json outcome =
      sh("cc -pthread $ROOT/docs/examples/unmodified/bank.c -o bank; " + search +
         "new --runs 1 -- ./bank >/dev/null 2>&1 </dev/null; { head -n 2" + stored + "; sed -n 3p new; tail -n +4" +
         stored + "; } >old; " + search + "old --runs 40 -- ./bank 2>/dev/null </dev/null")
          .json();
  EXPECT_EQ(outcome["runs"], 40);
  EXPECT_EQ(outcome["steps"], 416);
  EXPECT_EQ(outcome["properties"]["deadlock"]["verdict"], "violated");
}

TEST_F(Released, ResultsOfShardsStillMerge) {
  const json whole = sh("$E merge --json '" + format_1 + "'shard-?.json").json();
  EXPECT_EQ(whole["properties"]["deadlock"]["verdict"], "holds");
  EXPECT_EQ(whole["runs"], 720);
}

TEST_F(Released, EveryCommandKeepsItsFlagsAndItsJsonKeys) {
  for (const json& stored : json::parse(std::ifstream(format_1 + "commands.json"))) {
    const std::string command = stored["command"];
    const Ran ran = sh("$E " + command + " --json 2>/dev/null");
    EXPECT_EQ(ran.status, stored["status"]) << command;
    expect_keys_kept(stored["printed"], ran.json(), command);
  }
}

/// g++ made these tokens. They may change in a later release, but must be the same for every compiler.
TEST(Seed, GivesOneTokenOnEveryCompiler) {
  std::ifstream rows(TEST_DATA "/seeds.tsv");
  int count = 0;
  for (std::string search, token; std::getline(rows, search, '\t') && std::getline(rows, token); ++count)
    EXPECT_THAT(eggshell_with("check " + search).output, HasSubstr(token + '\n')) << search;
  EXPECT_EQ(count, 12);
}

}  // namespace
}  // namespace released
