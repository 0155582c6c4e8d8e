#include <gtest/gtest.h>

#include <future>
#include <mutex>
#include <thread>
#include <utility>

using namespace std::chrono_literals;

struct Account {
  std::mutex mutex;
  int balance = 100;
};

void transfer(Account& from, Account& to) {
  const std::lock_guard first(from.mutex);
  const std::lock_guard second(to.mutex);
  to.balance += std::exchange(from.balance, 0);
}

Account current;
Account savings;

TEST(Bank, OpensWith100) { EXPECT_EQ(Account().balance, 100); }

TEST(Bank, TransfersOneWay) {
  std::thread other([] { transfer(current, savings); });
  transfer(current, savings);
  other.join();
  EXPECT_EQ(current.balance, 0);
}

TEST(Bank, TransfersBothWays) {
  std::thread other([] { transfer(savings, current); });
  transfer(current, savings);
  other.join();
  EXPECT_EQ(current.balance + savings.balance, 200);
}

TEST(Bank, TransfersSoon) {
  auto done = std::async(std::launch::async, [] { transfer(current, savings); });
  EXPECT_EQ(done.wait_for(200ms), std::future_status::ready);
}
