// `eggshell run` on programs that destroy or free a primitive too soon, or that exit under their threads.

#include "run_program.hpp"

namespace run_lifetime {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

struct LifetimeFault {
  std::string command;
  /// A regular expression for the replay's report, with each run of white space as one space.
  std::string report;
};

std::string on_one_line(const std::string& text) {
  std::istringstream words(text);
  std::string line;
  for (std::string word; words >> word;) line += word + ' ';
  return line;
}

class Lifetime : public testing::TestWithParam<LifetimeFault> {};

TEST_P(Lifetime, IsMisuseThatReplaysAndItsRepairPasses) {
  const auto& [command, report] = GetParam();
  const Ran found = run_under("--json --runs 500", built(command));
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json failure = found.json()["properties"]["misuse"];
  ASSERT_EQ(failure["verdict"], "violated") << found.output;

  const Ran again = run_under("--replay " + failure["token"].get<std::string>(), built(command));
  EXPECT_EQ(again.status, 1);
  EXPECT_THAT(on_one_line(again.output), ContainsRegex(report));

  const Ran repair = run_under("--runs 200", built(command) + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
}

std::vector<LifetimeFault> lifetime_faults() {
  const std::string in_c = "\\(c_lifetimes.c:[0-9]+ in ";
  std::vector<LifetimeFault> all{
      {"c_lifetimes awaited_condition", "main destroys kit#1.mutex " + in_c + "destroy_kit\\) while"},
      {"c_lifetimes awaited_semaphore", "main frees kit#1.semaphore " + in_c + "free_kit\\) while call waits"},
      {"c_lifetimes awaited_barrier", "main destroys kit#1.barrier " + in_c + "destroy_kit\\) while call waits"},
      {"c_lifetimes held_rwlock", "main frees kit#1.rwlock .* while it is held by main"},
      {"c_lifetimes moved_mutex", "main frees kit#1.mutex " + in_c + "moved_mutex\\) while it is held by main"},
      {"lifetimes notified_on_the_heap", "lifetimes.cpp:[0-9]+ in notified_on_the_heap\\)"},
      {"lifetimes notified_on_the_stack", "destroy.* signal.changed|signal.changed, which has been destroyed"},
      {"lifetimes static_condition", "The process was exiting: main returned"}};
  for (const std::string kind :
       {"mutex", "condition", "rwlock", "spin_lock", "barrier", "semaphore", "c11_mutex", "c11_condition"}) {
    all.push_back({"c_lifetimes destroyed_" + kind, "It was destroyed by main " + in_c + "destroy_kit"});
    all.push_back({"c_lifetimes freed_" + kind, "It was freed by main " + in_c + "free_kit"});
  }
  return all;
}

INSTANTIATE_TEST_SUITE_P(Run, Lifetime, testing::ValuesIn(lifetime_faults()),
                         [](const auto& each) { return each.param.command.substr(each.param.command.find(' ') + 1); });

TEST(RunLifetime, AllowsWhatPosixAllowsAndTheReuseOfMemory) {
  for (const std::string command :
       {"c_lifetimes last_unlock", "c_lifetimes last_post", "c_lifetimes last_round", "c_lifetimes last_broadcast",
        "c_lifetimes reuse", "c_lifetimes many_blocks", "lifetimes reuse"}) {
    const Ran ran = run_under("--runs 100", built(command));
    EXPECT_EQ(ran.status, 0) << command << '\n' << ran.output;
  }
}

TEST(RunLifetime, SaysThatTheProcessWasExitingOnlyIfThatCameFirst) {
  const Ran late = run_under("--runs 500", built("lifetimes static_data"));
  EXPECT_THAT(late.output, HasSubstr("assertion: other fails"));
  EXPECT_THAT(late.output, HasSubstr("The process was exiting"));
  EXPECT_EQ(run_under("--runs 200", built("lifetimes static_data repaired")).status, 0);

  const Ran status = run_under("--runs 200", built("lifetimes bad_status"));
  EXPECT_THAT(status.output, HasSubstr("exits with status 4"));
  EXPECT_THAT(status.output, Not(HasSubstr("was exiting")));
}

TEST(RunLifetime, NotesASecondReadLock) {
  const Ran nested = run_under("--runs 200", built("lifetimes nested_read"));
  EXPECT_EQ(nested.status, 0);
  EXPECT_THAT(nested.output,
              testing::ContainsRegex("Warning: .* a read lock that it already holds \\([a-z_]+\\.c(pp)?:[0-9]+"));
  EXPECT_THAT(run_under("--runs 200", built("lifetimes nested_read repaired")).output, Not(HasSubstr("already holds")));
}

}  // namespace
}  // namespace run_lifetime
