// A pool of four pages serves two clients that want one or two pages, and one client that wants all four.
// The fault: any request that fits is granted at once, so the small requests can keep the large one waiting.
// The repair: requests take tickets, and are granted in ticket order.
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <random>
#include <thread>

using namespace std::chrono_literals;

class PagePool {
 public:
  PagePool(int pages, bool in_order) : free_pages_(pages), in_order_(in_order) {}

  void acquire(int pages) {
    std::unique_lock lock(mutex_);
    const long ticket = next_ticket_++;
    changed_.wait(lock, [&] { return free_pages_ >= pages && (!in_order_ || ticket == now_serving_); });
    free_pages_ -= pages;
    ++now_serving_;
    changed_.notify_all();
  }

  void release(int pages) {
    const std::lock_guard lock(mutex_);
    free_pages_ += pages;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  int free_pages_;
  bool in_order_;
  long next_ticket_ = 0;
  long now_serving_ = 0;
};

int main(int argc, char**) {
  PagePool pool(4, argc > 1);
  const auto client = [&pool](unsigned number, int fewest, int most) {
    std::mt19937 random(number);
    for (;;) {
      const int pages = std::uniform_int_distribution(fewest, most)(random);
      pool.acquire(pages);
      std::printf("client %u has %d pages\n", number, pages);
      std::this_thread::sleep_for(1ms);
      pool.release(pages);
    }
  };
  const std::jthread first(client, 1U, 1, 2);
  const std::jthread second(client, 2U, 1, 2);
  const std::jthread large(client, 3U, 4, 4);
}
