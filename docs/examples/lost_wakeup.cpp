#include <eggshell/eggshell.hpp>
#include <iostream>

struct Worker {
  eggshell::mutex mutex{"the mutex"};
  eggshell::condition_variable changed{"the condition"};
  eggshell::atomic<bool> stopping{false, "stopping"};

  void run() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [this] { return stopping.load(); });
  }

  void stop_without_the_mutex() {
    stopping = true;
    changed.notify_one();
  }

  void stop() {
    const std::lock_guard lock(mutex);
    stopping = true;
    changed.notify_one();
  }
};

int main(int count, char** /*arguments*/) {
  const bool mended = count > 1;
  const eggshell::result result = eggshell::check([&] {
    Worker worker;
    eggshell::thread thread([&] { worker.run(); });
    mended ? worker.stop() : worker.stop_without_the_mutex();
    thread.join();
  });
  std::cout << eggshell::report(result);
  return (result.status == eggshell::status::passed) == mended ? 0 : 1;
}
