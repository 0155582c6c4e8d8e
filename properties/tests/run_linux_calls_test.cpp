// `eggshell run` on the calls of programs/linux_calls.c.

#include "run_program.hpp"

namespace {

TEST(RunLinuxCalls, FindsEachDeadlockAndPassesItsRepair) {
  for (const std::string name :
       {"wrong_mask", "requeued", "wake_op", "close_under_reader", "close_under_poll", "idle_timer"}) {
    const std::string program = built("linux_calls ") + name;
    const Ran found = run_under("--json --runs 50 --shrink-runs 0", program);
    const nlohmann::json failure = found.json()["properties"]["deadlock"];
    ASSERT_EQ(failure["verdict"], "violated") << name << found.output;
    EXPECT_EQ(run_under("--replay " + failure["token"].get<std::string>(), program).status, 1) << name;
    const Ran repair = run_under("--runs 50", program + " repaired");
    EXPECT_EQ(repair.status, 0) << name << repair.output;
  }
}

TEST(RunLinuxCalls, PassesWhatPassesNatively) {
  for (const std::string name :
       {"copied_timer", "datagrams", "cancelled_waiter", "cancelled_writer", "past_deadline", "named_semaphores"}) {
    EXPECT_EQ(shell(built("linux_calls ") + name).status, 0) << name;
    const Ran ran = run_under("--runs 200", built("linux_calls ") + name);
    EXPECT_EQ(ran.status, 0) << name << ran.output;
  }
}

TEST(RunLinuxCalls, RefusesPriorityInheritanceByName) {
  const Ran ran = run_under("--runs 5", built("linux_calls inheritance"));
  EXPECT_EQ(ran.status, 3);
  EXPECT_THAT(ran.output, testing::HasSubstr("futex with priority inheritance"));
}

}  // namespace
