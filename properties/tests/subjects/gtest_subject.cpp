// Tests as a user would write them, many of which fail on purpose. gtest_test.cpp runs this program and reads its
// output.

#include <eggshell/rapidcheck.hpp>

namespace {

using eggshell::atomic;
using eggshell::jthread;

int total_after(int threads, bool atomically) {
  atomic<int> total = 0;
  std::vector<jthread> adders(static_cast<std::size_t>(threads));
  for (jthread& adder : adders) adder = jthread([&] { atomically ? ++total : total = total + 1; });
  adders.clear();
  return total.load();
}

EGGSHELL_TEST(Fails, Expect) { EXPECT_EQ(total_after(2, false), 2) << "an update was lost"; }

EGGSHELL_TEST(Fails, AssertInATask) {
  atomic<bool> ready;
  const jthread checker([&] {
    ASSERT_TRUE(ready.load());
    std::abort();
  });
}

EGGSHELL_TEST(Fails, Deadlock) { eggshell::latch(1).wait(); }
EGGSHELL_TEST(Fails, Exception) { throw std::runtime_error("<odd> & \"quoted\""); }
EGGSHELL_TEST(Fails, Crash) { std::abort(); }
EGGSHELL_TEST(Fails, ForWantOfAFailure, .expect = eggshell::property::deadlock) { EXPECT_EQ(total_after(2, true), 2); }
EGGSHELL_TEST(Fails, WithNoVerdict, .search = eggshell::search::dpor, .runs = 1) { total_after(3, true); }

TEST(Fails, InItsSecondSearch) {
  eggshell::run_test([] { EXPECT_EQ(total_after(2, true), 2); });
  eggshell::run_test([] { EXPECT_EQ(total_after(2, false), 2); });
}

TEST(Fails, Workload) {
  eggshell::for_all(rc::gen::container<std::vector<int>>(rc::gen::inRange(0, 9)), [](const std::vector<int>& groups) {
    for (const int threads : groups) EXPECT_EQ(total_after(threads, false), threads);
  });
}

EGGSHELL_TEST(Passes, WithAnExpectedFailure, .expect = eggshell::property::crash) { std::abort(); }
EGGSHELL_TEST(Passes, WhenProved, .must_prove = true) { EXPECT_EQ(total_after(2, true), 2); }
EGGSHELL_TEST(Passes, BySkipping) { GTEST_SKIP(); }

class PassesWithFixture : public testing::Test {
 protected:
  static void SetUpTestSuite() { ++suites; }
  void SetUp() override {
    helper = jthread([this] { ++uses; });
  }
  void TearDown() override {
    helper.join();
    EXPECT_EQ(uses.load() + plain_uses, 3);
  }

  static inline int suites = 0;
  atomic<int> uses;
  int plain_uses = 0;
  jthread helper;
};

EGGSHELL_TEST_F(PassesWithFixture, ThatIsFreshInEachRun) {
  ++uses;
  ++plain_uses;
  EXPECT_EQ(suites, 1);
}

class Sizes : public testing::TestWithParam<int> {};
EGGSHELL_TEST_P(Sizes, KeepEveryUpdate, .runs = 100U * static_cast<unsigned>(GetParam())) {
  EXPECT_EQ(total_after(GetParam(), false), GetParam());
}
TEST_P(Sizes, MixWithPlainTests) { EXPECT_GT(GetParam(), 0); }
INSTANTIATE_TEST_SUITE_P(Passes, Sizes, testing::Values(1));
INSTANTIATE_TEST_SUITE_P(Fails, Sizes, testing::Values(3));

}  // namespace
