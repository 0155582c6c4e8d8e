#include <gmock/gmock.h>

#include <deque>
#include <eggshell/linearizability.hpp>

namespace {

namespace egg = eggshell;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::Optional;
using Items = std::deque<int>;

constexpr auto push_on_model = [](Items& items, int item) { items.push_back(item); };
constexpr auto pop_on_model = [](Items& items) -> std::optional<int> {
  if (items.empty()) return std::nullopt;
  const int item = items.front();
  items.pop_front();
  return item;
};

egg::scenario_options few_scenarios() { return {.cases = 12, .each = {.runs = 40}}; }
egg::scenario_options expecting_violation() {
  return {.each = {.runs = 100, .shrink_runs = 0, .expect = egg::property::linearizability}};
}

enum class QueueFault : std::uint8_t { none, wrong_order, no_notification, wrong_exception };

class LockedQueue {
 public:
  explicit LockedQueue(QueueFault fault = QueueFault::none) : fault_(fault) {}

  void push(int item) {
    const std::scoped_lock lock(mutex_);
    items_.insert(fault_ == QueueFault::wrong_order ? items_.begin() : items_.end(), item);
    if (fault_ != QueueFault::no_notification) filled_.notify_one();
  }
  std::optional<int> pop() {
    const std::scoped_lock lock(mutex_);
    return pop_on_model(items_);
  }
  std::optional<int> pop_unless_busy() {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    return lock ? pop_on_model(items_) : std::nullopt;
  }
  std::optional<int> wait_and_pop() {
    std::unique_lock lock(mutex_);
    filled_.wait(lock, [&] { return !items_.empty(); });
    return pop_on_model(items_);
  }
  int front() {
    const std::scoped_lock lock(mutex_);
    if (items_.empty() && fault_ == QueueFault::wrong_exception) throw std::runtime_error("empty");
    return items_.at(0);
  }
  [[nodiscard]] bool has_items() const { return !items_.empty(); }

 private:
  QueueFault fault_;
  egg::mutex mutex_;
  egg::condition_variable filled_;
  Items items_;
};

egg::operations<LockedQueue, Items> queue_with(QueueFault fault) {
  egg::operations<LockedQueue, Items> queue([fault] { return LockedQueue(fault); });
  queue.add("push", &LockedQueue::push, push_on_model, rc::gen::inRange(0, 9));
  return queue;
}

TEST(Linearizability, ALockedQueueIsClean) {
  auto queue = queue_with(QueueFault::none);
  queue.add("pop", &LockedQueue::pop, pop_on_model);
  EXPECT_EQ(check_linearizability(queue, few_scenarios()), std::nullopt);
}

TEST(Linearizability, AWrongOrderShrinksToThreeCalls) {
  auto queue = queue_with(QueueFault::wrong_order);
  queue.add("pop", &LockedQueue::pop, pop_on_model);
  EXPECT_THAT(check_linearizability(queue, expecting_violation()),
              Optional(MatchesRegex("[^(]*push\\([01]\\)[^(]*push\\([01]\\)[^(]*pop\\(\\)")));
}

TEST(Linearizability, ASpuriousFailureMustBeDeclared) {
  auto queue = queue_with(QueueFault::none);
  auto pop = queue.add("pop", &LockedQueue::pop_unless_busy, pop_on_model);
  EXPECT_NE(check_linearizability(queue, expecting_violation()), std::nullopt);
  pop.may_fail();
  EXPECT_EQ(check_linearizability(queue, few_scenarios()), std::nullopt);
}

TEST(Linearizability, ExceptionsAreComparedByType) {
  for (const QueueFault fault : {QueueFault::none, QueueFault::wrong_exception}) {
    auto queue = queue_with(fault);
    queue.add("front", &LockedQueue::front, [](Items& items) { return items.at(0); });
    const bool is_right = fault == QueueFault::none;
    EXPECT_NE(check_linearizability(queue, is_right ? few_scenarios() : expecting_violation()).has_value(), is_right);
  }
}

TEST(Linearizability, ACallMayBlockOnlyWhereTheModelDoes) {
  for (const QueueFault fault : {QueueFault::none, QueueFault::no_notification}) {
    egg::operations<LockedQueue> queue([fault] { return LockedQueue(fault); });
    queue.add("push", &LockedQueue::push, rc::gen::inRange(0, 9));
    queue.add("pop", &LockedQueue::wait_and_pop).blocks_until(&LockedQueue::has_items);
    const bool is_right = fault == QueueFault::none;
    EXPECT_NE(check_linearizability(queue, is_right ? few_scenarios() : expecting_violation()).has_value(), is_right);
  }
}

TEST(Linearizability, ACallThatSpinsForEverIsRefused) {
  egg::operations<egg::atomic<bool>> flag;
  const auto spin = [](egg::atomic<bool>& shared) {
    while (!shared) egg::this_thread::yield();
  };
  flag.add("wait", spin).blocks_until([](egg::atomic<bool>& shared) { return shared.load(); });
  const egg::scenario_options settings{.threads = 1, .cases = 1, .each = {.search = egg::search::dfs, .runs = 1}};
  EXPECT_NONFATAL_FAILURE_ON_ALL_THREADS(check_linearizability(flag, settings), "a call waits by spinning");
}

using Count = egg::atomic<int>;

int check_then_increment(Count& count) {
  const int old = count;
  count = old + 1;
  return old;
}

TEST(Linearizability, ACheckThenActCounterIsShownAsATable) {
  egg::operations<Count> counter;
  counter.add("increment", check_then_increment);
  testing::TestPartResultArray failures;
  {
    const testing::ScopedFakeTestPartResultReporter reporter(
        testing::ScopedFakeTestPartResultReporter::INTERCEPT_ALL_THREADS, &failures);
    check_linearizability(counter, {.each = {.runs = 100, .shrink_runs = 50}});
  }
  ASSERT_EQ(failures.size(), 1);
  const std::string report = failures.GetTestPartResult(0).message();
  EXPECT_THAT(report, HasSubstr("Workload: thread 1: increment(); thread 2: increment()\n"));
  EXPECT_THAT(report, HasSubstr("  thread 1  increment()  returns 0  "));
  EXPECT_THAT(report, HasSubstr("  thread 2  increment()  returns 0  "));
  EXPECT_THAT(report, HasSubstr("EGGSHELL_REPLAY="));
}

TEST(Linearizability, OneThreadMayOwnAnOperation) {
  egg::operations<Count> counter;
  counter.add("increment", check_then_increment).only_in_thread(2);
  counter.add("get", [](Count& count) { return count.load(); });
  EXPECT_EQ(check_linearizability(counter, few_scenarios()), std::nullopt);
}

struct ArrayStack {
  void push(int item) {
    const std::size_t top = size++;
    slots.at(top) = item;
  }
  int pop() {
    std::size_t top = size;
    while (top != 0 && !size.compare_exchange_strong(top, top - 1)) {
    }
    return top == 0 ? 0 : slots.at(top - 1).load();
  }

  egg::atomic<std::size_t> size = 0;
  std::array<Count, 16> slots{};
};

TEST(Linearizability, AStackThatPublishesTooEarlyIsFound) {
  egg::operations<ArrayStack> stack;
  stack.add("push", &ArrayStack::push, rc::gen::inRange(1, 9));
  stack.add("pop", &ArrayStack::pop);
  EXPECT_THAT(check_linearizability(stack, expecting_violation()), Optional(HasSubstr("pop()")));
}

// The two calls share no data, so only the order of a return and a start tells the schedules apart.
TEST(Linearizability, DporTriesEveryOrderOfCallsAndReturns) {
  using Pair = std::array<Count, 2>;
  for (const unsigned writer : {1U, 2U}) {
    egg::operations<Pair, int> cell;
    cell.add("set", [](Pair& pair) { pair[0] = 1; }, [](int& model) { model = 1; }).only_in_thread(writer);
    cell.add(
            "get", [](Pair& pair) { return pair[1].load(); }, [](int& model) { return model; })
        .only_in_thread(3 - writer);
    const egg::options each{.search = egg::search::dpor, .shrink_runs = 0, .expect = egg::property::linearizability};
    EXPECT_NE(check_linearizability(cell, {.threads = 2, .calls_per_thread = 1, .cases = 1, .each = each}),
              std::nullopt);
  }
}

/// Two registers, each with its own writer, and a reader of both.
void check_registers(std::memory_order store, std::memory_order load, const egg::scenario_options& settings) {
  using Pair = std::array<Count, 2>;
  using Model = std::array<int, 2>;
  egg::operations<Pair, Model> registers;
  for (const unsigned own : {0U, 1U}) {
    registers.add(
                 "set", [=](Pair& pair) { pair.at(own).store(1, store); }, [=](Model& model) { model.at(own) = 1; })
        .only_in_thread(own + 1);
    registers
        .add(
            "get_other", [=](Pair& pair) { return pair.at(1 - own).load(load); },
            [=](Model& model) { return model.at(1 - own); })
        .only_in_thread(own + 1);
  }
  EXPECT_EQ(check_linearizability(registers, settings).has_value(), settings.each.expect.has_value());
}

TEST(Linearizability, StoreBufferingIsFoundOnlyUnderWeakMemory) {
  check_registers(std::memory_order_release, std::memory_order_acquire, expecting_violation());
  check_registers(std::memory_order_seq_cst, std::memory_order_seq_cst, few_scenarios());
  egg::scenario_options consistent = few_scenarios();
  consistent.each.memory_model = egg::memory_model::sc;
  check_registers(std::memory_order_release, std::memory_order_acquire, consistent);
}

TEST(Linearizability, AStaleReadIsAllowedUnlessTheWriteHappensBeforeIt) {
  egg::operations<Count> counter;
  counter.add("increment", [](Count& count) { return count.fetch_add(1, std::memory_order_acq_rel); });
  counter.add("get", [](Count& count) { return count.load(std::memory_order_acquire); });
  EXPECT_EQ(check_linearizability(counter, few_scenarios()), std::nullopt);
}

TEST(Linearizability, RefusesSettingsThatDoNotFit) {
  egg::operations<Count> counter;
  EXPECT_THROW(check_linearizability(counter), std::invalid_argument);
  auto increment = counter.add("increment", check_then_increment);
  EXPECT_THROW(check_linearizability(counter, {.threads = 0}), std::invalid_argument);
  EXPECT_THROW(check_linearizability(counter, {.threads = 6, .calls_per_thread = 6}), std::invalid_argument);
  EXPECT_THROW(increment.only_in_thread(0), std::invalid_argument);
  increment.only_in_thread(3).blocks_until([](Count& count) { return count < 2; });
  EXPECT_THROW(check_linearizability(counter, {.threads = 2}), std::invalid_argument);
  EXPECT_THROW(check_linearizability(counter, {.each = {.timers = egg::timer_rule::any_time()}}),
               std::invalid_argument);
}

}  // namespace
