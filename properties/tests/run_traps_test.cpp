// Atomic instructions, inline system calls and spin loops, in programs that were not rebuilt.

#include "run_program.hpp"

namespace {

using testing::HasSubstr;
using testing::Not;

/// Returns the token of the failure, after replaying it.
std::string expect_trapped_failure(const std::string& command, const std::string& property) {
  const Ran found = run_under("--json --runs 500 --shrink-runs 0", built(command));
  EXPECT_EQ(found.status, 1) << command << found.output;
  const nlohmann::json failure = found.json()["properties"][property];
  EXPECT_EQ(failure["verdict"], "violated") << command << found.output;
  std::string token = failure.value("token", "");
  const Ran again = run_under("--replay " + token, built(command));
  EXPECT_EQ(again.status, 1) << command << again.output;
  return token;
}

void expect_trapped_and_repaired(const std::string& command, const std::string& property) {
  expect_trapped_failure(command, property);
  const Ran repair = run_under("--runs 100", built(command) + " repaired");
  EXPECT_EQ(repair.status, 0) << command << repair.output;
  EXPECT_THAT(repair.output, HasSubstr("Plain loads and stores"));
  EXPECT_THAT(repair.output, Not(HasSubstr("holds")));
}

TEST(RunTraps, FindsADeadlockOnTheMutexesOfGLib) { expect_trapped_and_repaired("glib_mutexes", "deadlock"); }
TEST(RunTraps, FindsADeadlockOnTheMutexesOfAbseil) { expect_trapped_and_repaired("abseil_mutexes", "deadlock"); }
TEST(RunTraps, FindsADeadlockOnTheMutexesOfQt) { expect_trapped_and_repaired("qt_mutexes", "deadlock"); }
TEST(RunTraps, FindsADeadlockOnTheMutexesOfTbb) { expect_trapped_and_repaired("tbb_mutexes", "deadlock"); }
#ifndef __clang__
TEST(RunTraps, FindsADeadlockOnTheLocksOfOpenMp) { expect_trapped_and_repaired("openmp_locks", "deadlock"); }
#endif
TEST(RunTraps, FindsADeadlockOnStandardSemaphores) { expect_trapped_and_repaired("std_semaphores", "deadlock"); }

TEST(RunTraps, BlamesTheStandardLibraryOnlyForItsOwnLostWakeUp) {
  EXPECT_THAT(run_under("--shrink-runs 0", built("std_semaphores")).output, Not(HasSubstr("standard library")));
#if _GLIBCXX_RELEASE == 12
  EXPECT_THAT(run_under("--shrink-runs 0", built("std_semaphores contended")).output,
              HasSubstr("lies inside the standard library"));
#endif
}

TEST(RunTraps, SwitchesAtAnAtomicInstructionUnlessToldNotTo) {
  expect_trapped_and_repaired("instructions overbooking", "assertion");
  expect_trapped_and_repaired("instructions_optimised overbooking", "assertion");
  const Ran blind = run_under("--atomics off --runs 100", built("instructions overbooking"));
  EXPECT_EQ(blind.status, 0) << blind.output;
  EXPECT_THAT(blind.output, HasSubstr("Atomics and plain memory accesses were not visible"));
  EXPECT_EQ(run_under("--atomics some", built("instructions overbooking")).status, 2);
}

TEST(RunTraps, ControlsAnInlineSystemCall) { expect_trapped_and_repaired("instructions early_wake", "deadlock"); }

TEST(RunTraps, SwitchesFromASpinInTheSameWayEveryTime) {
  for (const std::string program : {"instructions", "instructions_optimised"}) {
    expect_trapped_and_repaired(program + " early_answer", "assertion");
    const auto steps = [&] {
      return run_under("--json --runs 50", built(program + " early_answer repaired")).json().at("steps");
    };
    EXPECT_EQ(steps(), steps());
  }
}

TEST(RunTraps, ASpinThatNobodyEndsIsALivelock) { expect_trapped_and_repaired("instructions endless_spin", "livelock"); }

TEST(RunTraps, NeverSwitchesFromAComputation) {
  const Ran ran = run_under("--runs 8", built("instructions long_computation"));
  EXPECT_EQ(ran.status, 0) << ran.output;
}

TEST(RunTraps, PrivateDataCostsFewSteps) {
  const Ran ran = run_under("--json --runs 1", built("instructions private_counters"));
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_LT(ran.json().at("steps"), 1000);
  EXPECT_THAT(ran.output, HasSubstr("ran thousands of times"));
}

TEST(RunTraps, LeavesTheProgramItsOwnSignalHandlers) {
  expect_trapped_and_repaired("instructions own_handlers", "assertion");
}

TEST(RunTraps, ADebuggerStopsOnlyAtItsOwnBreakpoints) {
  for (const auto& [command, property, function] : {std::array<std::string, 3>{"glib_mutexes", "deadlock", "take_both"},
                                                    {"instructions early_wake", "deadlock", "announce"},
                                                    {"instructions early_answer", "assertion", "answer"}}) {
    const Ran ran = shell("gdb -q -batch -ex 'set breakpoint pending on' -ex 'tbreak " + function +
                          "' -ex run -ex continue --args '" PROGRAM "' run --replay " +
                          expect_trapped_failure(command, property) + " -- " + built(command) + " </dev/null 2>&1");
    EXPECT_THAT(ran.output, testing::ContainsRegex("Temporary breakpoint 1[.0-9]*, " + function));
    EXPECT_THAT(ran.output, Not(HasSubstr("SIGTRAP")));
    EXPECT_THAT(ran.output, HasSubstr("The replay reproduced the failure"));
  }
}

}  // namespace
