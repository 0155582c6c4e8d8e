#include <eggshell/gtest.hpp>

struct Account {
  eggshell::mutex mutex;
  int balance = 100;
};

void transfer(Account& from, Account& to) {
  const std::lock_guard first(from.mutex);
  const std::lock_guard second(to.mutex);
  to.balance += std::exchange(from.balance, 0);
}

EGGSHELL_TEST(Account, TransfersBothWays) {
  Account one;
  Account other;
  eggshell::thread back([&] { transfer(other, one); });
  transfer(one, other);
  back.join();
  EXPECT_EQ(one.balance + other.balance, 200);
}

void transfer_safely(Account& from, Account& to) {
  const std::scoped_lock both(from.mutex, to.mutex);
  to.balance += std::exchange(from.balance, 0);
}

EGGSHELL_TEST(Account, TransfersBothWaysSafely) {
  Account one;
  Account other;
  eggshell::thread back([&] { transfer_safely(other, one); });
  transfer_safely(one, other);
  back.join();
  EXPECT_EQ(one.balance + other.balance, 200);
}
