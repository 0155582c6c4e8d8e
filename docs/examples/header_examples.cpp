// The examples in the comments of the public headers. The build compiles this file, and docs/check_headers.py checks
// that each example is here or in another file of this folder. Nothing runs it.

#include <eggshell/ada.hpp>
#include <eggshell/eggshell.hpp>
#include <eggshell/guarded.hpp>
#include <eggshell/html.hpp>
#include <eggshell/parse.hpp>
#include <eggshell/realtime.hpp>
#include <eggshell/simulate.hpp>
#include <eggshell/sync.hpp>
#include <iostream>

namespace header_examples {

void test();

void ada_example() {
  struct Gate {
    eggshell::host& host;
    bool& is_open = host.own(false);
    eggshell::entry<> pass{host, "pass", eggshell::when([this] { return is_open; })};
    eggshell::procedure<> open{host, "open", [this] { is_open = true; }};
  };
  eggshell::protected_object<Gate> gate;
  const eggshell::task visitor("visitor", [&] { gate->pass(); });
  gate->open();
}

void ada_abortable_task_example() {
  eggshell::abortable_task sleeper("sleeper", [] { eggshell::this_thread::sleep_for(std::chrono::hours(1)); });
  sleeper.abort();
}

void ada_await_example() {
  struct Allocator {
    eggshell::host& host;
    bool& is_free = host.own(true);
    eggshell::entry<int> acquire{host, "acquire", [this](int time) -> eggshell::awaiting {
                                   co_await eggshell::until([this] { return is_free; }).by(time);
                                   is_free = false;
                                 }};
  };
  eggshell::server<Allocator> allocator;
  allocator->acquire(5);
}

bool ada_deadline_example() {
  const bool finished = eggshell::with_deadline(std::chrono::seconds(1),
                                                [] { eggshell::this_thread::sleep_for(std::chrono::seconds(2)); });
  return finished;
}

void ada_entry_example() {
  struct Stock {
    eggshell::host& host;
    int& left = host.own(10);
    eggshell::entry<int> take{host, "take", eggshell::when([this] { return left > 0; }), [this](int& amount) {
                                amount = std::min(amount, left);
                                left -= amount;
                              }};
  };
  eggshell::protected_object<Stock> stock;
  EGGSHELL_ASSERT(stock->take(25) == 10);
}

void ada_host_example() {
  struct Counter {
    eggshell::host& host;
    int& count = host.own(0, "count");
    eggshell::procedure<> add{host, "add", [this] { ++count; }};
  };
  const eggshell::protected_object<Counter> counter({.name = "counter", .queues = eggshell::queue_order::any});
}

void ada_protected_object_example() {
  struct Lock {
    eggshell::host& host;
    bool& held = host.own(false);
    eggshell::entry<> acquire{host, "acquire", eggshell::when([this] { return !held; }), [this] { held = true; }};
    eggshell::procedure<> release{host, "release", [this] { held = false; }};
  };
  eggshell::protected_object<Lock> lock({.name = "lock"});
  lock->acquire();
  lock->release();
}

void ada_select_example() {
  struct Echo {
    eggshell::host& host;
    eggshell::entry<int> ping{host, "ping"};
    void run() const {
      while (eggshell::select({eggshell::alternative(ping), eggshell::or_terminate()})) {
      }
    }
  };
  eggshell::server<Echo> echo;
  echo->ping(1);
}

void ada_server_example() {
  struct Doubler {
    eggshell::host& host;
    eggshell::entry<int> twice{host, "twice", [](int& number) { number *= 2; }};
  };
  eggshell::server<Doubler> doubler({.name = "doubler"});
  EGGSHELL_ASSERT(doubler->twice(21) == 42);
}

void atomic_example() {
  eggshell::atomic<bool> ready = false;
  const eggshell::jthread waiter([&] { ready.wait(false); });
  ready = true;
  ready.notify_one();
}

void barrier_example() {
  eggshell::barrier<> meeting(2);
  const eggshell::jthread other([&] { meeting.arrive_and_wait(); });
  meeting.arrive_and_wait();
}

void check_example() {
  const eggshell::result result = eggshell::check(test);
  if (const eggshell::failure* failed = result.first_failure()) {
    std::cout << eggshell::report(eggshell::replay(test, failed->token));
  }
}

bool choose_example() {
  const bool disk_is_full = eggshell::choose(2) == 1;
  return disk_is_full;
}

void chrono_example() {
  const auto start = eggshell::chrono::steady_clock::now();
  eggshell::this_thread::sleep_for(std::chrono::hours(1));
  EGGSHELL_ASSERT(eggshell::chrono::steady_clock::now() - start >= std::chrono::hours(1));
}

void condition_variable_example() {
  eggshell::mutex mutex;
  eggshell::condition_variable changed;
  bool ready = false;
  const eggshell::jthread waiter([&] {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return ready; });
  });
  const std::lock_guard lock(mutex);
  ready = true;
  changed.notify_one();
}

void corpus_example() {
  const eggshell::result result = eggshell::check(test, {.corpus = "corpus"});
  if (const eggshell::failure* failed = result.first_failure()) eggshell::save(*failed, "corpus");
}

void ensure_example() {
  const int items = eggshell::choose(3);
  EGGSHELL_ASSERT(items < 3);
  eggshell::ensure(items >= 0, "the count is not negative");
  eggshell::sometimes(items == 0, "the queue is empty");
}

void event_example() {
  eggshell::event opened("open");
  eggshell::event closed("close");
  eggshell::automaton alternation("alternation");
  alternation.allow(0, opened, 1);
  alternation.allow(1, closed, 0);
  opened.happen();
  closed.happen();
}

void future_example() {
  eggshell::promise<int> answer;
  eggshell::future<int> pending = answer.get_future();
  const eggshell::jthread worker([&] { answer.set_value(42); });
  EGGSHELL_ASSERT(pending.get() == 42);
}

void guarded_example() {
  eggshell::guarded<int> permits("permits", 1);
  permits.when("take", [](int left) { return left > 0; }, [](int& left) { --left; });
  permits.always("give", [](int& left) { ++left; });
}

void html_example() {
  const std::string name = "queue";
  using namespace eggshell::html;
  const std::string picture = svg(80, 20, "The state of the queue", svg_text(40, 14, name));
  std::cout << picture;
}

void invariant_example() {
  const std::vector<int> queue;
  const eggshell::invariant bounded("bounded");
  const eggshell::measure length("length");
  bounded.require(queue.size() <= 4, "the queue has over 4 items");
  length.record(queue.size());
}

void label_example() {
  eggshell::mutex queue_lock("queue");
  eggshell::mutex third_stick(eggshell::label("stick", 3));
}

void latch_example() {
  eggshell::latch started(1);
  const eggshell::jthread worker([&] { started.count_down(); });
  started.wait();
}

void may_wait_forever_example() {
  eggshell::mutex mutex;
  eggshell::condition_variable work_arrived;
  std::vector<int> jobs;
  std::unique_lock lock(mutex);
  eggshell::may_wait_forever([&] { work_arrived.wait(lock, [&] { return !jobs.empty(); }); });
}

void mutex_example() {
  eggshell::mutex mutex("balance");
  int balance = 0;
  const eggshell::jthread other([&] {
    const std::lock_guard lock(mutex);
    ++balance;
  });
}

void options_example() {
  const eggshell::options settings{.search = eggshell::search::pct, .runs = 10'000, .jobs = 4};
  std::cout << eggshell::report(eggshell::check(test, settings));
}

void parse_example() {
  const std::string_view text = "8";
  const auto clients = eggshell::parse::read_number(text, {1, 64}, "clients");
  std::cout << clients;
}

void primitives_example() {
  eggshell::binary_semaphore finished(0);
  eggshell::thread worker([&] { finished.release(); });
  finished.acquire();
  worker.join();
}

void property_example() {
  const eggshell::result result = eggshell::check(test, {.properties = {eggshell::property::deadlock}});
  std::cout << to_string(result[eggshell::property::deadlock].verdict);
}

void realtime_example() {
  eggshell::processor cpu({.protocol = eggshell::lock_protocol::inherit});
  eggshell::priority_mutex bus(cpu, "bus");
  const auto use_bus = [&] {
    bus.lock();
    cpu.compute(2);
    bus.unlock();
    cpu.compute(1);
  };
  cpu.add({.name = "high", .uses = {&bus}}, use_bus);
  cpu.add({.name = "low", .uses = {&bus}}, use_bus);
  cpu.run();
}

void region_example() {
  eggshell::mutex mutex;
  eggshell::region section("critical section");
  section.excludes(section);
  const std::lock_guard lock(mutex);
  const auto visit = section.enter();
}

void report_example() {
  const eggshell::result result = eggshell::check(test);
  std::cout << eggshell::report(result, {.width = 100});
}

void request_example() {
  eggshell::mutex mutex;
  eggshell::request turn("turn");
  eggshell::forever([&] {
    eggshell::rest();
    turn.make([&] { mutex.lock(); });
    eggshell::work();
    mutex.unlock();
  });
}

void result_example() {
  const eggshell::result result = eggshell::check(test, {.keep_going = true});
  for (const eggshell::judgement& each : result.judgements) {
    std::cout << each.title() << ": " << to_string(each.verdict) << '\n';
  }
}

void semaphore_example() {
  eggshell::counting_semaphore<4> items(0, "items");
  const eggshell::jthread producer([&] { items.release(); });
  items.acquire();
}

void shared_mutex_example() {
  eggshell::shared_mutex table("table");
  const eggshell::jthread reader([&] { const std::shared_lock reading(table); });
  const std::unique_lock writing(table);
}

void simulate_example() {
  const eggshell::simulation run = eggshell::simulate(test, 1);
  if (run.problem.empty()) std::cout << run.elapsed.count() << " ns\n";
}

void state_example() {
  int served = 0;
  eggshell::mutex mutex;
  const eggshell::watch watched(served);
  eggshell::forever([&] {
    const std::lock_guard lock(mutex);
    served = (served + 1) % 4;
  });
}

void stop_token_example() {
  eggshell::binary_semaphore stopped(0);
  const eggshell::stop_source source;
  const eggshell::stop_callback on_stop(source.get_token(), [&] { stopped.release(); });
  source.request_stop();
}

void sync_example() {
  eggsync::mutex mutex;
  const eggsync::jthread worker([&] { const eggsync::lock_guard lock(mutex); });
}

void task_example() {
  eggshell::atomic<int> items = 0;
  const eggshell::task producer("producer", [&] { ++items; });
  const eggshell::task consumer("consumer", [&] { --items; });
}

void task_group_example(const std::function<void(int)>& dine) {
  const eggshell::task_group philosophers(eggshell::symmetry::ring, "philosopher", 5,
                                          [&](int seat) { eggshell::forever([&] { dine(seat); }); });
}

void task_local_example() {
  static eggshell::task_local<int> depth;
  ++*depth;
}

void thread_example() {
  int result = 0;
  eggshell::thread worker([&] { result = 42; });
  worker.join();
  EGGSHELL_ASSERT(result == 42);
}

}  // namespace header_examples

int main() {
  const eggshell::result result = eggshell::check([] {
    eggshell::atomic<int> count = 0;
    eggshell::thread other([&] { count = count + 1; });
    count = count + 1;
    other.join();
    EGGSHELL_ASSERT(count == 2);
  });
  return static_cast<int>(result.status);
}
