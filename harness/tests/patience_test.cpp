// Which time counts against a worker's patience.

#include "base/patience.hpp"

#include <unistd.h>

#include "support.hpp"

namespace patience {
namespace {

using namespace std::chrono_literals;
using eggshell::detail::PatienceMeter;

std::chrono::nanoseconds counted(const PatienceMeter::Usage& usage) {
  return PatienceMeter::counted_between({}, usage);
}

TEST(TimeLimit, LeavesOutTheWaitForACore) {
  EXPECT_EQ(counted({.wall = 50ms, .running = 5ms, .queued = 45ms, .is_runnable = true}), 5ms);
  // The kernel has not yet added a wait that is still going on, or keeps no such figure.
  EXPECT_EQ(counted({.wall = 50ms, .is_runnable = true}), 0ms);
}

TEST(TimeLimit, CountsRunningAndBlockedTime) {
  EXPECT_EQ(counted({.wall = 50ms, .running = 50ms, .is_runnable = true}), 50ms);
  EXPECT_EQ(counted({.wall = 50ms}), 50ms);
  EXPECT_EQ(counted({.wall = 50ms, .running = 1ms, .queued = 20ms, .is_runnable = true, .times_blocked = 1}), 30ms);
}

TEST(TimeLimit, RunsOutForATaskThatIsBlocked) {
  const auto blocked = [] {
    while (true) pause();
  };
  support::expect_found(eggshell::property::livelock, blocked, {.patience = 200ms});
}

}  // namespace
}  // namespace patience
