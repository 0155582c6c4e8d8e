#include "support.hpp"

namespace {

using namespace support;

/// The checker fails only between a writer's two stores. The other tasks are noise.
void noisy(const Program& on_bug) {
  eggshell::atomic<int> value;
  const auto noise = [] {
    for (int round = 0; round < 5; ++round) step();
  };
  const eggshell::task first_noise("noise", noise);
  const eggshell::task second_noise("noise", noise);
  const eggshell::task writer("writer", [&] {
    value = 1;
    value = 0;
  });
  if (value.load() == 1) on_bug();
}

TEST(Shrinking, ReachesTheMinimumFromEverySearch) {
  for (const search which : eggshell::all_searches()) {
    const auto failed =
        expect_found(property::assertion, [] { noisy([] { EGGSHELL_ASSERT(false); }); }, {.search = which});
    EXPECT_EQ(failed.preemptions, 1U) << to_string(which);
    EXPECT_EQ(failed.steps.size() - 1, 2U) << to_string(which);
  }
}

TEST(Shrinking, CanBeTurnedOffAndWorksOnACrash) {
  const options settings{.search = search::pos, .seed = 4};
  options unshrunk = settings;
  unshrunk.shrink_runs = 0;
  EXPECT_GT(expect_found(property::crash, [] { noisy(std::abort); }, unshrunk).steps.size(), 3U);
  EXPECT_EQ(expect_found(property::crash, [] { noisy(std::abort); }, settings).steps.size(), 3U);
}

TEST(Shrinking, KeepsToTheFailureThatWasFound) {
  const auto program = [] {
    eggshell::ensure(eggshell::choose(1000) != 0, "the early one");
    step();
    eggshell::ensure(false, "the late one");
  };
  EXPECT_THAT(expect_found(property::assertion, program, {.search = search::random}).summary,
              testing::HasSubstr("the late one"));
}

}  // namespace
