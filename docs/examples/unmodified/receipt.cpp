// The cashier notifies after it has unlocked, and by then the customer may have deleted the receipt.

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

struct Receipt {
  std::mutex mutex;
  std::condition_variable changed;
  bool is_paid = false;
};

void pay(Receipt* receipt) {
  std::unique_lock lock(receipt->mutex);
  receipt->is_paid = true;
  lock.unlock();
  receipt->changed.notify_one();
}

int main() {
  auto receipt = std::make_unique<Receipt>();
  std::thread cashier(pay, receipt.get());
  std::unique_lock lock(receipt->mutex);
  receipt->changed.wait(lock, [&] { return receipt->is_paid; });
  lock.unlock();
  receipt.reset();
  cashier.join();
}
