// When `eggshell run` may say `holds`, on the programs in programs/proofs/.

#include "run_program.hpp"

namespace {

using testing::HasSubstr;
using testing::Not;

Ran search_fully(const std::string& command, const std::string& options = "") {
  return run_under("--json --search dpor --shrink-runs 0 " + options, built(command));
}

void expect_proof(const Ran& ran) {
  ASSERT_EQ(ran.status, 0) << ran.output;
  for (const char* property : {"deadlock", "assertion", "livelock", "crash", "race"})
    EXPECT_EQ(ran.json()["properties"][property]["verdict"], "holds") << ran.output;
}

void expect_no_proof(const Ran& ran, const std::string& reason) {
  EXPECT_EQ(ran.status, 0) << ran.output;
  EXPECT_THAT(ran.output, Not(HasSubstr("\"holds\"")));
  EXPECT_THAT(ran.output, HasSubstr(reason));
}

TEST(RunProof, FindsEachFaultAndProvesItsRepair) {
  for (const std::string command :
       {"c_provable counter", "c_provable once_order", "c_provable once_after_flag", "c_provable mixed_sizes",
        "c_provable futex_word", "c_provable exit_order", "c_provable clock_order", "c_provable left_behind",
        "provable static_order", "provable destructor_order", "provable mailbox", "tickets",
        "tickets_rebuilt_library"}) {
    SCOPED_TRACE(command);
    const Ran found = search_fully(command);
    ASSERT_EQ(found.status, 1) << found.output;
    EXPECT_GT(found.json()["runs"], 1) << "the first run must pass, or dpor has had nothing to find";
    const nlohmann::json failure =
        found.json()["properties"][command.ends_with("futex_word") ? "deadlock" : "assertion"];
    ASSERT_EQ(failure["verdict"], "violated") << found.output;
    EXPECT_EQ(run_under("--replay " + failure["token"].get<std::string>(), built(command)).status, 1);
    expect_proof(search_fully(command + " repaired"));
  }
}

TEST(RunProof, ComesFromTheAutomaticSearchAndFromDfsAndFromManyJobs) {
  for (const std::string options : {"--runs 200", "--search dfs", "--search dpor --jobs 2"})
    expect_proof(run_under("--json " + options, built("c_provable counter repaired")));
}

TEST(RunProof, ListsItsAssumptions) {
  const std::string assumed = search_fully("c_provable clock_order repaired").json()["assumes"].dump();
  EXPECT_THAT(assumed, HasSubstr("no_sanitize"));
  EXPECT_THAT(assumed, HasSubstr("the clock moves only"));
  EXPECT_THAT(assumed, Not(HasSubstr("no data races")));
}

TEST(RunProof, NeedsAFinishedSearchThatSawNoRace) {
  expect_no_proof(run_under("--json --search random --runs 100", built("c_provable counter repaired")), "not-found");
  expect_no_proof(search_fully("c_provable counter repaired", "--races off"), "races were not checked");
  expect_no_proof(search_fully("c_provable harmless_race", "--races warn"), "a race was seen");
}

TEST(RunProof, NamesTheCodeThatHidesABug) {
  expect_no_proof(search_fully("tickets_plain_archive"), "not rebuilt, from atomic_tickets.c");
  expect_no_proof(search_fully("tickets_plain_library"), "called_from_lib:libplain_library.so");
  expect_no_proof(search_fully("tickets_random"), "it uses random,");
  expect_no_proof(search_fully("tickets_stripped repaired"), "is stripped");
#ifndef __clang__
  expect_no_proof(search_fully("tickets_optimised repaired"), "not built with -g -O0");
#endif
}

TEST(RunProof, NamesTheEffectThatItCannotFollow) {
  for (const auto& [name, reason] : std::map<std::string, std::string>{{"system_call", "makes a system call"},
                                                                       {"entropy", "random numbers"},
                                                                       {"processor_clock", "not on virtual time"},
                                                                       {"plain_futex", "uses a futex"},
                                                                       {"detached_twice", "detached twice"},
                                                                       {"main_leaves", "ends with pthread_exit"},
                                                                       {"two_exits", "while the process is exiting"},
                                                                       {"late_init", "is initialised"},
                                                                       {"stale_pointer", "a block that was freed"}}) {
    SCOPED_TRACE(name);
    expect_no_proof(search_fully("c_provable " + name), reason);
  }
}

TEST(RunProof, IsRuledOutByACopyOfALockThatMayBeHeld) {
  for (const std::string lock : {"mutex", "rwlock", "spin_lock", "semaphore"}) {
    SCOPED_TRACE(lock);
    expect_no_proof(search_fully("lock_copies " + lock), "copied, read or overwritten while another thread");
    EXPECT_EQ(run_under("--search random --runs 200 --shrink-runs 0", built("lock_copies " + lock)).status, 1);
    expect_proof(search_fully("lock_copies " + lock + " repaired"));
  }
}

TEST(RunProof, FindsTheMissingFenceOfAnEventCount) {
  for (const std::string command : {"event_count fence", "event_count orders"}) {
    SCOPED_TRACE(command);
    const nlohmann::json failure = search_fully(command).json()["properties"]["deadlock"];
    ASSERT_EQ(failure["verdict"], "violated");
    EXPECT_EQ(run_under("--replay " + failure["token"].get<std::string>(), built(command)).status, 1);
    expect_proof(search_fully(command, "--memory-model sc"));
    expect_proof(search_fully(command + " repaired"));
  }
}

TEST(RunProof, IsRuledOutWhereASleepMayBeTheLibrarysAndHidesAStore) {
  const std::string limit = "a store does not stay unseen for long";
  expect_no_proof(search_fully("event_count_without_lines fence"), limit);
  EXPECT_THAT(search_fully("event_count_without_lines fence repaired").output, Not(HasSubstr(limit)));
}

TEST(RunProof, NamesSignalsAsSuch) {
  const Ran ran = search_fully("signal_rules_rebuilt queues", "--races off");
  expect_no_proof(ran, "it sends or waits for a signal");
  EXPECT_THAT(ran.output, Not(HasSubstr("another descriptor")));
}

class RunProofInScratch : public InScratch {};

TEST_F(RunProofInScratch, IsRuledOutByASuppressedRace) {
  expect_no_proof(sh("echo race:write_total >known; TSAN_OPTIONS=suppressions=known $E run --json --search dpor -- " +
                     built("c_provable harmless_race") + " </dev/null"),
                  "a race was suppressed");
}

TEST(RunChannels, OrderOnlyTheirOwnUsers) {
  for (const std::string name : {"pipe", "sockets", "event", "copied_event", "poll", "select", "epoll", "closing"}) {
    SCOPED_TRACE(name);
    const Ran racy = run_under("--json --runs 20 --shrink-runs 0", built("channels_rebuilt " + name));
    EXPECT_EQ(racy.json()["properties"]["race"]["verdict"], "violated") << racy.output;
    expect_no_proof(run_under("--json --runs 40", built("channels_rebuilt " + name + " repaired")),
                    "another descriptor");
  }
}

}  // namespace
