#include <filesystem>

#include "command.hpp"

namespace nightly {
namespace {

using testing::HasSubstr;

/// The script finds the program at the place of the preset `release`.
class Nightly : public testing::Test {
 protected:
  void SetUp() override {
    std::error_code error;
    if (!std::filesystem::equivalent(PROGRAM, TEST_DATA "/../../build/release/bin/eggshell", error)) GTEST_SKIP();
  }

  static Ran night(const std::string& script) {
    return shell("out=$(mktemp -d); trap 'rm -r $out' EXIT; export EGGSHELL_NIGHTLY_BUILT=1; night() { '" TEST_DATA
                 "/../../ci/nightly' --out $out --seed 1 \"$@\"; }; " +
                 script);
  }
};

// The work is bounded by --match and --sizes. The time is never reached, so the machine's load does not matter.
TEST_F(Nightly, PassesWithKnownFaultsAndFailsOnAChangedVerdict) {
  const Ran ran = night(
      "small() { night --time 1h --shards 2 --match 'bridge-polite form=model' --sizes 1 \"$@\"; }; "
      "small --parts catalogue,growth && xmllint --noout $out/junit.xml && "
      "sed 's/\"violated\"/\"holds\"/' $out/summary.json >$out/earlier && "
      "{ small --parts growth --baseline $out/earlier; echo status $?; ls $out/corpus; grep -o "
      "'<iframe title' $out/summary.html; grep -c "
      "'<failure' $out/junit.xml; }");
  EXPECT_THAT(ran.output, testing::AllOf(HasSubstr("Nightly run passed"), HasSubstr("was holds, and is violated"),
                                         HasSubstr("status 1"), HasSubstr("<iframe title"), HasSubstr(".eggshell")));
}

TEST_F(Nightly, ASavedFailureExcusesOnlyItsOwnPropertyAndSize) {
  const Ran ran = shell("cd '" TEST_DATA "/../nightly' && python3 -B -c '" + std::string(R"(
from expectations import Expectations
from work import Shard
shard = Shard(1, 1, 1, Expectations(None))
shape = "await/ipc-repaired resume=first mode=loop"
for subject in (shape + " codes=1,1,2,3,4", shape + " codes=1,2,3,4,5"):
    shard.check("growth", subject, 3600)
    print(shard.records[-1]["outcome"])
given = {"token": next(token for token in shard.expectations.saved if "ipc-repaired,resume=first" in token)}
for name in ("starve", "pairing"):
    print(name, shard.expectations.is_known_fault(shape, name, given))')"));
  EXPECT_EQ(ran.output, "expected\nfailed\nstarve True\npairing False\n");
}

TEST_F(Nightly, KnowsTheFaultsOfTheLockFreeStructures) {
  const Ran ran = night(
      "night --time 1h --shards 1 --parts catalogue --match 'lockfree/ring fault=early-free' && cat $out/shard-1.json");
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, HasSubstr(R"("outcome": "expected")"));
}

TEST_F(Nightly, AMissingShardMakesItRed) {
  const Ran ran = night("night --time 1s --parts random --shard 1/2; night --shards 2 --join");
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.output, HasSubstr("shard 2 of 2"));
}

}  // namespace
}  // namespace nightly
