// A data race that needs main to look at a counter while it has one of its 150 values.

#include <atomic>
#include <mutex>
#include <thread>

namespace {

constexpr int laps = 150;
std::atomic<int> lap = 0;
std::mutex door;
volatile int visitor = 0;

}  // namespace

int main() {
  const std::jthread runner([] {
    for (int next = 1; next <= laps; ++next) lap = next;
    const std::lock_guard lock(door);
    visitor = 1;
  });
  std::unique_lock lock(door, std::defer_lock);
  if (lap != laps - 1) lock.lock();
  visitor = 2;
}
