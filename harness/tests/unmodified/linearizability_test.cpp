#include <atomic>
#include <condition_variable>
#include <eggshell/linearizability.hpp>
#include <mutex>

namespace {

class BlockingStack {
 public:
  void push(int item) {
    const std::scoped_lock lock(mutex_);
    items_.push_back(item);
    filled_.notify_one();
  }
  int pop() {
    std::unique_lock lock(mutex_);
    filled_.wait(lock, [&] { return has_items(); });
    const int item = items_.back();
    items_.pop_back();
    return item;
  }
  [[nodiscard]] bool has_items() const { return !items_.empty(); }

 private:
  std::mutex mutex_;
  std::condition_variable filled_;
  std::vector<int> items_;
};

TEST(RebuiltLinearizability, ALockedStackIsClean) {
  eggshell::operations<BlockingStack> stack;
  stack.add("push", &BlockingStack::push, rc::gen::inRange(0, 9));
  stack.add("pop", &BlockingStack::pop).blocks_until(&BlockingStack::has_items);
  EXPECT_EQ(check_linearizability(stack, {.cases = 5, .each = {.runs = 20}}), std::nullopt);
}

int increment_in_two_steps(std::atomic<int>& count) {
  const int old = count;
  count = old + 1;
  return old;
}

TEST(RebuiltLinearizability, ACheckThenActCounterIsFound) {
  eggshell::operations<std::atomic<int>> counter;
  counter.add("increment", increment_in_two_steps);
  const eggshell::options each{.runs = 50, .shrink_runs = 0, .expect = eggshell::property::linearizability};
  EXPECT_EQ(check_linearizability(counter, {.each = each}), "thread 1: increment(); thread 2: increment()");
}

// The record of the calls must not order them, or it would hide this race.
TEST(RebuiltLinearizability, ARaceBetweenCallsIsFound) {
  eggshell::operations<int> counter;
  counter.add("increment", [](int& count) { ++count; });
  const eggshell::options each{.runs = 20, .shrink_runs = 0, .expect = eggshell::property::race};
  EXPECT_EQ(check_linearizability(counter, {.each = each}), "thread 1: increment(); thread 2: increment()");
}

}  // namespace
