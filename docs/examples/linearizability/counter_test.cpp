#include <eggshell/linearizability.hpp>

namespace {

class Counter {
 public:
  // The bug: another thread may add between the load and the store.
  int add(int amount) {
    const int old = value_.load();
    value_.store(old + amount);
    return old;
  }
  [[nodiscard]] int get() const { return value_.load(); }

 private:
  eggshell::atomic<int> value_ = 0;
};

TEST(Counter, IsLinearizable) {
  eggshell::operations<Counter> counter;
  counter.add("add", &Counter::add, rc::gen::inRange(1, 10));
  counter.add("get", &Counter::get);
  eggshell::check_linearizability(counter);
}

}  // namespace
