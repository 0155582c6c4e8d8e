#include <gtest/gtest.h>

#include <algorithm>
#include <eggshell/report.hpp>

#include "properties/catalogue/catalogue.hpp"

namespace {

using eggshell::search;

eggshell::result check(const std::string& subject, const eggshell::options& options) {
  return catalogue::Case::from_subject("litmus/" + subject).check({options});
}

void expect_classes(const std::string& subject, std::uint64_t count) {
  const eggshell::result outcome = check(subject, {.search = search::dpor});
  EXPECT_TRUE(outcome.complete) << subject << '\n' << report(outcome);
  EXPECT_EQ(outcome.covered.runs, count) << subject;
}

TEST(Litmus, DporRunsOneExecutionForEachClass) {
  const std::vector<std::pair<std::string, std::uint64_t>> counts{
      {"readers n=1", 2},    {"readers n=10", 1024}, {"lastzero n=5", 64},    {"lastzero n=10", 3328},
      {"indexer n=12", 8},   {"indexer n=15", 4096}, {"filesystem n=19", 64}, {"lockinc n=3", 6},
      {"lockinc n=7", 5040}, {"binc n=3", 36},       {"binc n=5", 14'400},    {"casrot n=4", 14},
      {"casrot n=6", 144},   {"casrot n=9", 8597},   {"casw n=3", 66},        {"casw n=5", 32'880}};
  for (const auto& [subject, count] : counts) expect_classes(subject, count);
}

// Most of lastzero's races occur in only a few of its runs. A cut at one of those makes both workers do the same work.
TEST(Litmus, TwoDporWorkersRepeatFewSteps) {
  const eggshell::result alone = check("lastzero n=13", {.search = search::dpor, .jobs = 1});
  const eggshell::result together = check("lastzero n=13", {.search = search::dpor, .jobs = 2});
  EXPECT_TRUE(together.complete);
  EXPECT_EQ(together.covered.runs, alone.covered.runs);
  EXPECT_LT(together.covered.steps, alone.covered.steps * 5 / 4);
}

TEST(Litmus, DporRunsOneExecutionForEachOfManyClassesAtNight) { expect_classes("lastzero n=15", 147'456); }

std::uint64_t median_runs_to_failure(const std::string& subject) {
  std::vector<std::uint64_t> runs;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    const eggshell::result outcome = check(subject, {.seed = seed, .shrink_runs = 0});
    runs.push_back(outcome.status == eggshell::status::violated ? outcome.covered.runs : eggshell::unbounded);
  }
  std::ranges::sort(runs);
  return runs[runs.size() / 2];
}

TEST(Litmus, TheDefaultSearchFindsTheNeedles) {
  EXPECT_LE(median_runs_to_failure("reorder n=10"), 200U);
  EXPECT_LE(median_runs_to_failure("reorder n=100"), 2000U);
  EXPECT_LE(median_runs_to_failure("twostage n=100"), 5000U);
}

TEST(Litmus, EverySamplerGivesOneTokenForAnyNumberOfJobs) {
  for (const search which : {search::automatic, search::pct, search::pos, search::urw}) {
    const auto token = [&](unsigned jobs) {
      return check("twostage n=6", {.search = which, .seed = 3, .jobs = jobs}).first_failure()->token;
    };
    EXPECT_EQ(token(1), token(3)) << to_string(which);
  }
}

TEST(Litmus, TheSoundProgramsPassAndASmallOneIsProved) {
  for (const char* subject : {"sticks", "buffer", "counter"})
    EXPECT_EQ(check(subject, {.runs = 2000}).status, eggshell::status::passed) << subject;
  EXPECT_TRUE(check("sticks n=3 meals=2", {}).complete);
}

}  // namespace
