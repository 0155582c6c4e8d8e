// Signals under `eggshell run`.

#include "run_program.hpp"

namespace {

using testing::HasSubstr;

struct SignalFault {
  std::string name;
  std::string property;
  std::string summary;
};

class PlantedSignalFault : public testing::TestWithParam<SignalFault> {};

TEST_P(PlantedSignalFault, IsFoundAndReplaysAndItsRepairPasses) {
  const auto& [name, property, summary] = GetParam();
  const std::string command = built("signal_faults " + name);
  const Ran found = run_under("--json --runs 300 --shrink-runs 0", command);
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json failure = found.json()["properties"][property];
  ASSERT_EQ(failure["verdict"], "violated") << found.output;
  EXPECT_THAT(failure["summary"].get<std::string>(), HasSubstr(summary));

  const Ran again = run_under("--json --replay " + failure["token"].get<std::string>(), command);
  EXPECT_EQ(again.status, 1) << again.output;
  EXPECT_THAT(again.output, HasSubstr(failure["summary"].dump()));

  const Ran repair = run_under("--runs 200", command + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
}

INSTANTIATE_TEST_SUITE_P(Signals, PlantedSignalFault,
                         testing::Values(SignalFault{"handler_takes_lock", "deadlock", "wait"},
                                         SignalFault{"forgets_eintr", "assertion", "result == 0"},
                                         SignalFault{"blocks_too_late", "crash", "dies of SIGTERM"},
                                         SignalFault{"crash_under_handler", "crash", "dies of SIGSEGV"},
                                         SignalFault{"interrupted_waiter", "deadlock", "wait"}),
                         [](const auto& each) { return each.param.name; });

class SignalRule : public testing::TestWithParam<std::string> {};

TEST_P(SignalRule, HoldsNativelyAndUnderControl) {
  const std::string command = built("signal_rules " + GetParam());
  const Ran native = shell(command);
  EXPECT_EQ(native.status, 0) << native.output;
  const Ran controlled = run_under("--runs 50", command);
  EXPECT_EQ(controlled.status, 0) << controlled.output;
}

INSTANTIATE_TEST_SUITE_P(Signals, SignalRule,
                         testing::Values("masks", "flags", "queues", "suspends", "interruptions", "jumps", "timers",
                                         "broken_pipe", "descriptor", "copied_descriptor", "children",
                                         "spawned_children"),
                         [](const auto& each) { return each.param; });

TEST(Signals, WhatIsNotModelledIsRefusedByName) {
  for (const auto& [name, words] : {std::pair{"waits_for_outside", "handler of SIGTERM"},
                                    {"processor_timer", "setitimer on processor time"},
                                    {"reads_in_pieces", "readv on a signalfd"},
                                    {"stops_itself", "SIGSTOP"}}) {
    const Ran refused = run_under("--json --runs 20", built("signal_faults ") + name);
    EXPECT_EQ(refused.status, 3) << refused.output;
    EXPECT_THAT(refused.output, HasSubstr(words));
  }
}

}  // namespace
