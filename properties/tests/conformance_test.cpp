// The programs in programs/conformance, against the real glibc and against ours.

#include "command.hpp"

namespace {

class Conformance : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(Program, Conformance,
                         testing::Values("posix_threads", "posix_locks", "posix_waits", "standard_library"),
                         [](const auto& each) { return each.param; });

TEST_P(Conformance, PassesNativelyAndUnderControl) {
  const std::string program = "'" UNMODIFIED_PROGRAMS "'/" + GetParam();
  const Ran native = shell(program + " 2>&1");
  EXPECT_EQ(native.status, 0) << native.output;
  const Ran controlled = eggshell_with("run --runs 500 -- " + program + " </dev/null 2>&1");
  EXPECT_EQ(controlled.status, 0) << controlled.output;
}

}  // namespace
