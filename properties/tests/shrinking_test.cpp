// How near shrinking comes to minima that are known by hand. docs/benchmarks.md has the reasoning.

#include <gtest/gtest.h>

#include "properties/catalogue/catalogue.hpp"

namespace {

struct Minimum {
  std::string subject;
  std::uint32_t preemptions;
  std::size_t steps;
};

void expect_minima_from(std::initializer_list<std::uint64_t> seeds) {
  const std::vector<Minimum> minima{
      {"litmus/reorder n=10", 1, 3},         {"litmus/reorder n=100", 1, 3}, {"litmus/twostage n=20", 1, 9},
      {"litmus/twostage n=100", 1, 9},       {"dining/naive", 1, 10},        {"dining/status host=task", 0, 10},
      {"dining/chopsticks host=task", 0, 15}};
  for (const Minimum& minimum : minima) {
    for (const std::uint64_t seed : seeds) {
      const eggshell::result outcome =
          catalogue::Case::from_subject(minimum.subject).check({{.search = eggshell::search::pos, .seed = seed}});
      ASSERT_NE(outcome.first_failure(), nullptr) << minimum.subject;
      EXPECT_EQ(std::pair(outcome.first_failure()->preemptions, outcome.first_failure()->steps.size() - 1),
                std::pair(minimum.preemptions, minimum.steps))
          << minimum.subject << ", seed " << seed;
    }
  }
}

TEST(Shrinking, ReachesTheKnownMinimum) { expect_minima_from({1, 2}); }
TEST(Shrinking, ReachesTheKnownMinimumFromMoreSeedsAtNight) { expect_minima_from({3, 4, 5}); }

}  // namespace
