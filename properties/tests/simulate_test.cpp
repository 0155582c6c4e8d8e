#include "command.hpp"

namespace simulated {
namespace {

nlohmann::json row_of(const std::string& arguments) {
  return eggshell_with("simulate --json " + arguments).json()["rows"].at(0);
}
double mean_of(const nlohmann::json& row, const char* key) { return row.at(key)["mean"]; }

// Two neighbours who never think take turns: a meal every 10 ms, and each request but the first waits one meal.
TEST(Simulate, TwoWhoNeverThinkTakeTurns) {
  const auto row = row_of("dining/status host=object n=2 think=0 meal=10ms deadline=5ms meals=100");
  EXPECT_DOUBLE_EQ(mean_of(row, "throughput"), 100);
  EXPECT_DOUBLE_EQ(mean_of(row, "mean_wait"), 9.9);
  EXPECT_DOUBLE_EQ(mean_of(row, "p99_wait"), 10);
  EXPECT_DOUBLE_EQ(mean_of(row, "worst_wait"), 10);
  EXPECT_DOUBLE_EQ(mean_of(row, "missed"), 99);
  EXPECT_EQ(row["throughput"]["low"], row["throughput"]["high"]);
}

// Two philosophers are a machine-repair queue. With equal exponential means the stick is idle a fifth of the time, so
// there are 80 meals a second, and by Little's law a round takes 25 ms, of which 5 are waiting.
TEST(Simulate, AgreesWithTheMachineRepairQueue) {
  const auto row = row_of("dining/fifo-brosgol host=task n=2 think=exp:10ms meal=exp:10ms --runs 20");
  for (const auto& [key, exact] : {std::pair("throughput", 80.0), std::pair("mean_wait", 5.0)}) {
    EXPECT_LT(row[key]["low"], exact * 1.005) << key;
    EXPECT_GT(row[key]["high"], exact * 0.995) << key;
    EXPECT_NEAR(mean_of(row, key), exact, exact / 25) << key;
  }
}

TEST(Simulate, AServerCostsMoreSwitchesThanAnObject) {
  const auto rows = eggshell_with("simulate dining/guarded-brosgol meals=200 --json").json()["rows"];
  EXPECT_LT(mean_of(rows.at(0), "switches"), mean_of(rows.at(1), "switches"));
  EXPECT_LT(mean_of(rows.at(0), "guard_evaluations"), mean_of(rows.at(1), "guard_evaluations"));
}

TEST(Simulate, ASeedGivesOneResultAndTheFamilyLeavesOutTheUnsound) {
  const auto csv = [](const char* seed) {
    return eggshell_with(std::string("simulate dining n=3 meals=50 --csv --seed ") + seed).output;
  };
  const std::string first = csv("1");
  EXPECT_EQ(first, csv("1"));
  EXPECT_NE(first, csv("2"));
  EXPECT_THAT(first, testing::HasSubstr("dining/status,object"));
  EXPECT_THAT(first, testing::Not(testing::HasSubstr("dining/status,task")));
}

}  // namespace
}  // namespace simulated
