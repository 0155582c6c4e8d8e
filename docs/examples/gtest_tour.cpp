#include <eggshell/rapidcheck.hpp>

struct Counter : testing::Test {
  eggshell::atomic<int> count = 0;

  void add_from(int threads, bool atomically) {
    std::vector<eggshell::jthread> adders(static_cast<std::size_t>(threads));
    for (eggshell::jthread& adder : adders)
      adder = eggshell::jthread([&] { atomically ? ++count : count = count + 1; });
  }
};

EGGSHELL_TEST_F(Counter, Adds, .search = eggshell::search::dpor) {
  add_from(3, true);
  EXPECT_EQ(count.load(), 3);
}

EGGSHELL_TEST_F(Counter, CanLoseAnUpdate, .expect = eggshell::property::assertion) {
  add_from(2, false);
  EXPECT_EQ(count.load(), 2);
}

TEST(Latch, OpensForAnyNumberOfThreads) {
  eggshell::for_all(rc::gen::inRange(1, 6), [](int threads) {
    eggshell::latch gate(threads);
    std::vector<eggshell::jthread> all(static_cast<std::size_t>(threads));
    for (eggshell::jthread& each : all) each = eggshell::jthread([&] { gate.arrive_and_wait(); });
  });
}
