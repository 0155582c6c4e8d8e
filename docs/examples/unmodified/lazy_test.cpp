#include <eggshell/gtest.hpp>
#include <future>
#include <mutex>

EGGSHELL_TEST(Lazy, HangsIfAwaitedUnderItsLock, .expect = eggshell::property::deadlock) {
  std::mutex mutex;
  auto answer = std::async(std::launch::async, [&] { const std::lock_guard lock(mutex); });
  const std::lock_guard lock(mutex);
  answer.get();
}
