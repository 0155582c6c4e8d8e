// One worker serves a job queue with two priorities. Each client waits until its job is done.
// The fault: an urgent job always goes first, so two clients with urgent jobs keep a background job waiting.
// The repair: every eighth job that the worker takes is the oldest one, whatever its priority.
#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <deque>
#include <mutex>
#include <semaphore>
#include <thread>

using namespace std::chrono_literals;

struct Job {
  const char* name;
  bool urgent;
  std::binary_semaphore done{0};
};

class JobQueue {
 public:
  explicit JobQueue(bool serves_oldest) : serves_oldest_(serves_oldest) {}

  void submit_and_wait(Job& job) {
    {
      const std::lock_guard lock(mutex_);
      jobs_.push_back(&job);
    }
    has_job_.notify_one();
    job.done.acquire();
  }

  Job& take() {
    std::unique_lock lock(mutex_);
    has_job_.wait(lock, [this] { return !jobs_.empty(); });
    ++taken_;
    auto chosen = std::ranges::find_if(jobs_, &Job::urgent);
    if (chosen == jobs_.end() || (serves_oldest_ && taken_ % 8 == 0)) chosen = jobs_.begin();
    Job& job = **chosen;
    jobs_.erase(chosen);
    return job;
  }

 private:
  std::mutex mutex_;
  std::condition_variable has_job_;
  std::deque<Job*> jobs_;
  bool serves_oldest_;
  long taken_ = 0;
};

int main(int argc, char**) {
  JobQueue queue(argc > 1);
  const auto client = [&queue](const char* name, bool urgent) {
    Job job{.name = name, .urgent = urgent};
    for (;; std::this_thread::sleep_for(2ms)) queue.submit_and_wait(job);
  };
  const std::jthread search(client, "search", true);
  const std::jthread checkout(client, "checkout", true);
  const std::jthread backup(client, "backup", false);
  for (;;) {
    Job& job = queue.take();
    std::printf("running %s\n", job.name);
    std::this_thread::sleep_for(1ms);
    job.done.release();
  }
}
