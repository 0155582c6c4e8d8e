// What the C library keeps for each thread, and what a child process or a copy sees of a lock.

#include "run_program.hpp"

namespace {

struct LibcCase {
  std::string command;
  std::string property;
  std::string summary;
};

Ran run_briefly(const std::string& command) { return run_under("--json --runs 40 --shrink-runs 0", built(command)); }

TEST(LibcState, FaultsAreFoundAndReplayAndTheirRepairsPass) {
  const std::vector<LibcCase> faults{
      {"libc_state child_locks", "deadlock", "a child process waits for ever to lock till, which clerk held"},
      {"libc_state copied_mutex", "deadlock", ""},
      {"libc_state copied_rwlock", "deadlock", ""},
      {"libc_state copied_spin_lock", "deadlock", ""},
      {"libc_state crossed_stream", "deadlock", ""},
      {"libc_state_rebuilt crossed_stream", "deadlock", ""},
      {"libc_state split_line", "assertion", "strstr"},
      {"libc_state small_stack", "crash", "overflows its stack of 64 KiB"},
      {"libc_state deadlock_on_small_stack", "deadlock", ""}};
  for (const auto& [command, property, summary] : faults) {
    SCOPED_TRACE(command);
    const Ran found = run_briefly(command);
    ASSERT_EQ(found.status, 1) << found.output;
    const nlohmann::json failure = found.json()["properties"][property];
    ASSERT_EQ(failure["verdict"], "violated") << found.output;
    EXPECT_THAT(failure["summary"].get<std::string>(), testing::HasSubstr(summary));
    EXPECT_EQ(run_under("--replay " + failure["token"].get<std::string>(), built(command)).status, 1);
    const Ran repair = run_briefly(command + " repaired");
    EXPECT_EQ(repair.status, 0) << repair.output;
  }
}

TEST(LibcState, CorrectProgramsPass) {
  for (const std::string name :
       {"child_sees_locks", "thread_forks", "cloned_child", "child_execs", "exit_with_stream_held", "large_stack",
        "supplied_stack", "thread_id", "thread_variables", "shared_semaphore repaired", "shared_flag repaired"}) {
    const Ran ran = run_under("--runs 6", built("libc_state " + name));
    EXPECT_EQ(ran.status, 0) << name << '\n' << ran.output;
  }
}

TEST(LibcState, WhatIsNotUnderControlIsRefusedByName) {
  for (const auto& [name, reason] : {std::pair{"shared_semaphore", "process-shared semaphore"},
                                     {"shared_flag", "shared memory with a child process"},
                                     {"replaced", "calls exec"}}) {
    const Ran ran = run_briefly(std::string("libc_state ") + name);
    EXPECT_EQ(ran.status, 3) << ran.output;
    EXPECT_THAT(ran.output, testing::HasSubstr(reason));
  }
}

}  // namespace
