// `eggshell run` on programs whose verdict rests on one rule of a search.

#include "run_program.hpp"

namespace {

void expect_found_and_repaired(const std::string& options, const std::string& command) {
  const Ran found = run_under("--json " + options, built(command) + " 2>/dev/null");
  ASSERT_EQ(found.status, 1) << found.output;
  const std::string token = found.json()["properties"]["assertion"]["token"];
  EXPECT_EQ(run_under("--replay " + token, built(command) + " 2>/dev/null").status, 1);
  const Ran repair = run_under(options, built(command) + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
}

TEST(RunVerdict, DporTriesAThreadBeforeTheProcessExits) {
  expect_found_and_repaired("--search dpor", "verdicts cut_off_by_exit");
}

TEST(RunVerdict, ALoopThatStartsThreadsIsNoSpin) {
  expect_found_and_repaired("--runs 500", "verdicts starts_many_threads");
}

TEST(RunVerdict, ShortSleepsAddUpOnlyToAShortDelay) { expect_found_and_repaired("--runs 2000", "verdicts gives_up"); }

#ifndef __clang__
// The token holds no scheduling points of its own, so the trial runs that find them must be those of release 0.1.
TEST(RunVerdict, AReleasedTokenOfARebuiltProgramReplays) {
  const Ran ran =
      run_under("--replay egg1:run,case:BgaAgIAgiCcBAAABAQgCARwDAZQBBAAIBQAcBgCUAQcAKAADBAgAmAEHCQEoCgAMBdB_jMU",
                built("case") + " 2>&1");
  EXPECT_EQ(ran.status, 1) << ran.output;
}
#endif

}  // namespace
