#include "api/lock_cycles.hpp"

#include "base/archive.hpp"
#include "replay/follower.hpp"
#include "runtime/detectors/lock_order.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

/// Replays one run with the lock-order detector and a tracer. Returns nothing if the replay's process dies.
std::vector<lock_cycle> cycles_along(const std::function<void()>& test, const Counterexample& run) {
  const auto work = [&](MessagePipe to_parent) {
    const Mapping memory(sizeof(Journal));
    Runtime runtime(test, run.rules, *memory.as<Journal>());
    Tracer tracer;
    LockOrder order(&tracer);
    Follower follower(runtime, run);
    RunSetup setup = follower.setup();
    setup.tracer = &tracer;
    setup.lock_order = &order;
    runtime.run(follower, setup);
    std::vector<lock_cycle> cycles;
    for (const LockOrder::Cycle& cycle : order.cycles()) cycles.push_back(order.describe(cycle));
    to_parent.send(packed(cycles));
  };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, run.rules.patience);
  return messages.empty() ? std::vector<lock_cycle>{} : unpacked<std::vector<lock_cycle>>(messages.front());
}

}  // namespace

std::vector<lock_cycle> describe_lock_cycles(const std::function<void()>& test, std::span<const Counterexample> runs) {
  constexpr std::size_t most_cycles = 8;
  std::vector<lock_cycle> all;
  for (const Counterexample& run : runs.first(std::min(runs.size(), 2 * most_cycles))) {
    for (lock_cycle& cycle : cycles_along(test, run)) {
      const auto same = std::ranges::find(all, cycle.locks, &lock_cycle::locks);
      if (same == all.end()) {
        all.push_back(std::move(cycle));
      } else if (cycle.gate.empty() && !same->gate.empty()) {
        *same = std::move(cycle);
      }
    }
  }
  std::ranges::sort(all, {}, [](const lock_cycle& cycle) { return std::tie(cycle.gate, cycle.locks); });
  all.resize(std::min(all.size(), most_cycles));
  return all;
}

}  // namespace eggshell::detail
