// `eggshell run`, on races and orders that involve the C or C++ library.

#include "run_program.hpp"

namespace {

class LibraryRace : public testing::TestWithParam<std::string> {};

TEST_P(LibraryRace, IsFoundAndReplaysAndItsRepairPasses) {
  const std::string command = built("library_races ") + GetParam();
  const Ran found = run_under("--json --runs 10 --shrink-runs 0", command);
  ASSERT_EQ(found.status, 1) << found.output;
  const nlohmann::json race = found.json()["properties"]["race"];
  ASSERT_EQ(race["verdict"], "violated") << found.output;
  EXPECT_THAT(race["summary"].get<std::string>(), testing::ContainsRegex("library_races.cpp:.*library_races.cpp:"));

  const Ran again = run_under("--json --replay " + race["token"].get<std::string>(), command);
  EXPECT_EQ(again.status, 1) << again.output;
  EXPECT_THAT(again.output, testing::HasSubstr(race["summary"].dump()));

  const Ran repair = run_under("--runs 30", command + " repaired");
  EXPECT_EQ(repair.status, 0) << repair.output;
}

INSTANTIATE_TEST_SUITE_P(Run, LibraryRace,
                         testing::Values("read", "pread", "write", "recv", "send", "readv", "fread", "fgets", "sscanf",
                                         "strtol", "qsort", "shared_date", "clock_result", "exception_count",
                                         "free_after_exception", "list_push", "list_pop", "short_read",
                                         "buffer_handed_over", "stream_lock", "ready_at_exit"),
                         [](const auto& each) { return each.param; });

}  // namespace
