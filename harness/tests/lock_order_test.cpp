#include "support.hpp"

namespace lock_order {
namespace {

using namespace support;
using testing::ElementsAre;
using testing::HasSubstr;

/// The second task starts once the first has ended, so no schedule deadlocks.
Program one_after_the_other(bool crossed, bool gated) {
  return [=] {
    eggshell::mutex gate("gate");
    eggshell::mutex a("a");
    eggshell::mutex b("b");
    const auto take = [&](eggshell::mutex& outer, eggshell::mutex& inner) {
      const std::unique_lock in_gate = gated ? std::unique_lock(gate) : std::unique_lock<eggshell::mutex>();
      const std::lock_guard first(outer);
      const std::lock_guard second(inner);
    };
    eggshell::task("one", [&] { take(a, b); }).join();
    eggshell::task("other", [&] { crossed ? take(b, a) : take(a, b); }).join();
  };
}

TEST(LockOrder, WarnsOfACycleThatNoRunHits) {
  const result outcome = expect_holds(one_after_the_other(true, false), {});
  ASSERT_EQ(outcome.lock_cycles.size(), 1U);
  EXPECT_THAT(outcome.lock_cycles[0].locks, ElementsAre("a", "b"));
  EXPECT_EQ(outcome.lock_cycles[0].gate, "");
  EXPECT_THAT(report(outcome), HasSubstr("one asks for b while it holds a (lock_order_test.cpp:"));
}

TEST(LockOrder, TellsAGatedCycleFromARealOne) {
  const result outcome = expect_holds(one_after_the_other(true, true), {});
  ASSERT_EQ(outcome.lock_cycles.size(), 1U);
  EXPECT_EQ(outcome.lock_cycles[0].gate, "gate");
}

TEST(LockOrder, IsSilentAboutOneOrderAndAboutScopedLock) {
  EXPECT_TRUE(expect_holds(one_after_the_other(false, false), {}).lock_cycles.empty());
  const auto scoped = [] {
    eggshell::mutex a;
    eggshell::mutex b;
    const eggshell::task other("other", [&] { const std::scoped_lock both(b, a); });
    const std::scoped_lock both(a, b);
  };
  EXPECT_TRUE(expect_holds(scoped, {}).lock_cycles.empty());
}

}  // namespace
}  // namespace lock_order
