#include <gtest/gtest.h>

#include <mutex>
#include <thread>

struct Account {
  std::mutex mutex;
  int balance = 100;
};
Account current, savings;

void transfer(Account& from, Account& to, int amount) {
  const std::lock_guard first(from.mutex);
  const std::lock_guard second(to.mutex);
  from.balance -= amount;
  to.balance += amount;
}

TEST(Bank, TransfersBothWays) {
  std::thread other([] { transfer(savings, current, 10); });
  transfer(current, savings, 20);
  other.join();
  EXPECT_EQ(current.balance + savings.balance, 200);
}
