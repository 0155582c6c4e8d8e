// With no argument, two threads take two semaphores in opposite orders. With "repaired" they take turns. With
// "contended" the program is correct, but libstdc++ 12 can lose a wake-up.

#include <mutex>
#include <semaphore>
#include <string_view>
#include <thread>

namespace {

std::counting_semaphore<> left(1);
std::counting_semaphore<> right(1);

std::mutex turn;

void take_both(std::counting_semaphore<>& first, std::counting_semaphore<>& second, bool takes_turns) {
  std::unique_lock lock(turn, std::defer_lock);
  if (takes_turns) lock.lock();
  first.acquire();
  second.acquire();
  second.release();
  first.release();
}

void take_one() {
  left.acquire();
  left.release();
}

}  // namespace

int main(int count, char** words) {
  if (count > 1 && words[1] == std::string_view("contended")) {
    const std::jthread other(take_one);
    take_one();
  } else {
    const std::jthread other([&] { take_both(left, right, count > 1); });
    take_both(right, left, count > 1);
  }
}
