// A reader-writer lock built on a monitor. Writers go in ticket order, and a reader gives way to writers.
// The fault: a reader gives way even to writers that come after it, so two writers can keep it out.
// The repair: a reader gives way only to the writers that came before it, and later writers wait for the reader.
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

class ReadWriteLock {
 public:
  explicit ReadWriteLock(bool readers_queue) : readers_queue_(readers_queue) {}

  void lock_shared() {
    std::unique_lock guard(mutex_);
    if (readers_queue_) {
      const long ticket = next_ticket_++;
      changed_.wait(guard, [&] { return now_serving_ == ticket; });
      ++now_serving_;
      changed_.notify_all();
    } else {
      changed_.wait(guard, [this] { return now_serving_ == next_ticket_; });
    }
    ++readers_;
  }

  void unlock_shared() {
    const std::lock_guard guard(mutex_);
    if (--readers_ == 0) changed_.notify_all();
  }

  void lock() {
    std::unique_lock guard(mutex_);
    const long ticket = next_ticket_++;
    changed_.wait(guard, [&] { return now_serving_ == ticket && readers_ == 0; });
  }

  void unlock() {
    const std::lock_guard guard(mutex_);
    ++now_serving_;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool readers_queue_;
  int readers_ = 0;
  long next_ticket_ = 0;
  long now_serving_ = 0;
};

int main(int argc, char**) {
  ReadWriteLock price_lock(argc > 1);
  long price = 0;
  const auto write = [&] {
    for (;; std::this_thread::sleep_for(3ms)) {
      const std::lock_guard writing(price_lock);
      ++price;
    }
  };
  const auto read = [&] {
    for (;; std::this_thread::sleep_for(1ms)) {
      const std::shared_lock reading(price_lock);
      std::printf("the price is %ld\n", price);
    }
  };
  const std::jthread first_writer(write), second_writer(write);
  const std::jthread first_reader(read), second_reader(read);
}
