#include "support.hpp"

namespace {

using namespace support;
using enum std::memory_order;
using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

const options sampled{.search = search::random};

/// The sentence that suggests a repair, or an empty one.
std::string repair_of(const eggshell::failure& failed) {
  for (const std::string& cause : failed.causes) {
    if (cause.starts_with("A possible repair")) return cause;
  }
  return {};
}

std::string at_line(std::uint32_t line) { return " at order_repair_test.cpp:" + std::to_string(line) + ' '; }

constexpr std::uint32_t publishing_line = __LINE__ + 8;
constexpr std::uint32_t polling_line = publishing_line + 2;
Program message_passing(std::memory_order publishing, std::memory_order polling) {
  return [=] {
    eggshell::atomic<int> data;
    eggshell::atomic<int> ready;
    const eggshell::task writer("writer", [&] {
      data.store(1, relaxed);
      ready.store(1, publishing);
    });
    if (ready.load(polling) == 0) return;
    EGGSHELL_ASSERT(data.load(relaxed) == 1);
  };
}

TEST(OrderRepair, NamesBothSidesOfAMissingSynchronisation) {
  const std::string repair = repair_of(expect_found(property::assertion, message_passing(relaxed, relaxed), sampled));
  EXPECT_THAT(repair, AllOf(HasSubstr("the write" + at_line(publishing_line) + "from relaxed to release"),
                            HasSubstr("the read" + at_line(polling_line) + "from relaxed to acquire"),
                            HasSubstr("sampled runs"), Not(HasSubstr("seq_cst"))));
  expect_holds(message_passing(release, acquire), dpor);
}

TEST(OrderRepair, LeavesAloneTheSideThatIsRight) {
  EXPECT_THAT(repair_of(expect_found(property::assertion, message_passing(release, relaxed), sampled)),
              HasSubstr("change the read" + at_line(polling_line) + "from relaxed to acquire. "));
  EXPECT_THAT(repair_of(expect_found(property::assertion, message_passing(relaxed, acquire), dpor)),
              HasSubstr("change the write" + at_line(publishing_line) + "from relaxed to release. "));
}

constexpr std::uint32_t announcing_line = __LINE__ + 2;
int announce_and_look(eggshell::atomic<int>& mine, const eggshell::atomic<int>& theirs) {
  mine.store(1, release);
  return theirs.load(acquire);
}

TEST(OrderRepair, AsksForSeqCstWhereNothingWeakerIsEnough) {
  const auto store_buffering = [] {
    eggshell::atomic<int> left;
    eggshell::atomic<int> right;
    eggshell::atomic<int> seen;
    {
      const eggshell::task other("other", [&] { seen += announce_and_look(right, left); });
      seen += announce_and_look(left, right);
    }
    EGGSHELL_ASSERT(seen.load() != 0);
  };
  EXPECT_THAT(repair_of(expect_found(property::assertion, store_buffering, sampled)),
              AllOf(HasSubstr("the write" + at_line(announcing_line) + "from release to seq_cst"),
                    HasSubstr("the read" + at_line(announcing_line + 1) + "from acquire to seq_cst")));
}

TEST(OrderRepair, SaysThatTheNeedForWeakMemoryWasSampled) {
  EXPECT_THAT(expect_found(property::assertion, message_passing(relaxed, relaxed), sampled).causes,
              Contains(AllOf(HasSubstr("seems to need weak memory"), HasSubstr("sampled runs"))));
}

TEST(OrderRepair, IsOffWhenShrinkingIs) {
  const eggshell::failure failed = expect_found(property::assertion, message_passing(relaxed, relaxed),
                                                {.search = search::random, .shrink_runs = 0});
  EXPECT_THAT(failed.causes, Not(Contains(HasSubstr("sampled"))));
}

// The shrinker keeps to the first assertion, which only a stale read can break.
TEST(OrderRepair, PrefersAFailureWithNoStaleRead) {
  const auto two_faults = [] {
    message_passing(relaxed, relaxed)();
    eggshell::atomic<int> count;
    const eggshell::task counter("counter", [&] {
      for (int round = 0; round < 8; ++round) count.fetch_add(1);
    });
    EGGSHELL_ASSERT(count.load() != 5);
  };
  int stale_originals = 0;
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    options settings = sampled;
    settings.seed = seed;
    const eggshell::failure failed = expect_found(property::assertion, two_faults, settings);
    EXPECT_THAT(failed.summary, HasSubstr("count.load() != 5"));
    EXPECT_TRUE(std::ranges::none_of(failed.steps, &eggshell::trace_step::is_stale));
    EXPECT_THAT(failed.causes, Not(Contains(HasSubstr("weak memory"))));
    EXPECT_EQ(repair_of(failed), "");
    settings.shrink_runs = 0;
    const eggshell::failure original = expect_found(property::assertion, two_faults, settings);
    stale_originals += std::ranges::any_of(original.steps, &eggshell::trace_step::is_stale) ? 1 : 0;
  }
  EXPECT_GT(stale_originals, 0);
}

}  // namespace
