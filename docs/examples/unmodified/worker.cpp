#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

std::mutex mutex;
std::condition_variable changed;
std::atomic<bool> stopping;

void work() {
  std::unique_lock lock(mutex);
  while (!stopping) changed.wait(lock);
}

int main() {
  std::thread worker(work);
  stopping = true;
  changed.notify_one();
  worker.join();
}
