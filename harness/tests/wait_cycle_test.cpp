// Deadlocks among some tasks while another goes on, and waits that only look like them.

#include "support.hpp"

namespace {

using namespace std::chrono_literals;
using namespace support;
using eggshell::task;
using testing::HasSubstr;

enum class Heartbeat : std::uint8_t { declared, plain };

/// Runs `body` beside a task that is busy until `body` has ended.
Program beside(Heartbeat heartbeat, const Program& body) {
  return [=] {
    eggshell::atomic<bool> stop{false};
    const task beat("heartbeat", [&] {
      if (heartbeat == Heartbeat::declared) return eggshell::forever([&] { return !stop.load(); });
      while (!stop.load()) eggshell::this_thread::yield();
    });
    body();
    stop = true;
  };
}

void shared_locks(bool is_faulty) {
  eggshell::shared_mutex routes("routes");
  eggshell::mutex journal("journal");
  const task reader("reader", [&] {
    const std::shared_lock reading(routes);
    const std::lock_guard logging(journal);
  });
  if (is_faulty) journal.lock();
  const std::lock_guard writing(routes);
  if (is_faulty) journal.unlock();
}

void join_under_lock(bool is_faulty) {
  eggshell::mutex guard;
  eggshell::thread worker([&] { const std::lock_guard held(guard); });
  std::unique_lock held(guard);
  if (!is_faulty) held.unlock();
  worker.join();
}

void once_under_lock(bool is_faulty) {
  eggshell::mutex guard;
  eggshell::once_flag flag;
  const auto initialise = [&] { eggshell::call_once(flag, [&] { const std::lock_guard held(guard); }); };
  const task other("other", initialise);
  std::unique_lock held(guard);
  if (!is_faulty) held.unlock();
  // If the other task is not inside yet, this one only has to avoid locking twice.
  eggshell::call_once(flag, [] {});
}

void ended_holder(bool is_faulty) {
  eggshell::shared_mutex index("index");
  eggshell::thread([&] {
    index.lock_shared();
    if (!is_faulty) index.unlock_shared();
  }).join();
  const std::lock_guard writing(index);
}

class WaitCycle : public testing::TestWithParam<std::tuple<void (*)(bool), Heartbeat>> {};

TEST_P(WaitCycle, IsADeadlockAndItsRepairPasses) {
  const auto body = std::get<0>(GetParam());
  const Heartbeat heartbeat = std::get<1>(GetParam());
  EXPECT_FALSE(expect_found(property::deadlock, beside(heartbeat, [=] { body(true); })).waiting.empty());
  const result repaired = eggshell::check(beside(heartbeat, [=] { body(false); }));
  EXPECT_EQ(repaired.status, status::passed) << report(repaired);
}

INSTANTIATE_TEST_SUITE_P(Beside, WaitCycle,
                         testing::Combine(testing::Values(shared_locks, join_under_lock, once_under_lock, ended_holder),
                                          testing::Values(Heartbeat::declared, Heartbeat::plain)));

TEST(WaitCycles, SayThatTheHolderHasEnded) {
  EXPECT_THAT(expect_found(property::deadlock, beside(Heartbeat::declared, [] { ended_holder(true); })).summary,
              HasSubstr("main waits for index, whose holder has ended"));
}

TEST(WaitCycles, AreBrokenByATimeout) {
  const Program program = beside(Heartbeat::declared, [] {
    eggshell::timed_mutex guard;
    eggshell::thread worker([&] {
      if (guard.try_lock_for(10ms)) guard.unlock();
    });
    const std::lock_guard held(guard);
    worker.join();
  });
  expect_holds(program);
}

}  // namespace
