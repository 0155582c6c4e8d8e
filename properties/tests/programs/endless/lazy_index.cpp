// A server builds the index of each new catalogue on first use, while a heartbeat thread goes on printing.
// The fault: the audit asks for the index while it holds the write lock. If a query is already inside call_once and
// needs the read lock to build the index, each waits for the other.
// The repair: the audit asks for the index before it takes the write lock.
#include <chrono>
#include <cstdio>
#include <mutex>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

class Catalogue {
 public:
  explicit Catalogue(long entries) : entries_(entries) {}

  long query() {
    std::call_once(indexed_, [this] {
      const std::shared_lock reading(mutex_);
      indexed_entries_ = entries_;
    });
    return indexed_entries_;
  }

  void audit(bool index_first) {
    if (index_first) query();
    const std::lock_guard writing(mutex_);
    std::call_once(indexed_, [this] { indexed_entries_ = entries_; });
    std::printf("the audit finds %ld of %ld entries in the index\n", indexed_entries_, entries_);
  }

 private:
  std::shared_mutex mutex_;
  std::once_flag indexed_;
  long entries_;
  long indexed_entries_ = 0;
};

int main(int argc, char**) {
  const bool repaired = argc > 1;
  const std::jthread heartbeat([] {
    for (;; std::this_thread::sleep_for(1s)) std::puts("still alive");
  });
  for (long edition = 1;; ++edition) {
    Catalogue catalogue(edition * 10);
    const std::jthread client([&] { std::printf("a query sees %ld entries\n", catalogue.query()); });
    if (edition % 5 == 0) catalogue.audit(repaired);
    std::this_thread::sleep_for(200ms);
  }
}
