#pragma once

#include "model/schedule.hpp"
#include "replay/call_overtakes.hpp"
#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// The limits on how often a request may be overtaken, and on how many ticks it may wait.
struct Bounds {
  /// The bound that the counterexample exceeds, if it is about one.
  static Bounds of(const Counterexample& counterexample) {
    const auto bound_if = [&](property which) {
      return counterexample.kind == which ? std::optional(counterexample.bound) : std::nullopt;
    };
    return {bound_if(property::overtakes), bound_if(property::wait)};
  }

  std::optional<std::uint32_t> overtakes;
  std::optional<std::uint32_t> wait;

  [[nodiscard]] bool any() const { return overtakes || wait; }
};

/// Wraps a strategy, and checks bounds on `overtakes` and `wait` along one run. search/graph/measures.cpp counts the
/// same things over all runs at once. Both let a tick pass as early as it can, which gives the longest wait.
class BoundMonitor final : public Strategy {
 public:
  BoundMonitor(Runtime& runtime, Strategy& inner, Bounds bounds);

  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;
  void end_run() override;

 private:
  struct Waiter {
    RequestId request;
    std::uint32_t overtaken = 0;
    std::uint32_t ticks = 0;
    std::vector<RequestId> later = {};    ///< Rivals that came after it, and still wait.
    std::vector<const Task*> stale = {};  ///< Tasks whose work has had its tick.
  };

  void read_events();
  void overtake(Waiter& waiter, RequestId rival);
  void tick(Waiter& waiter, std::span<const Move> moves);
  [[nodiscard]] const std::string& name(RequestId request) const { return runtime_->observer().info(request).name; }

  Runtime* runtime_;
  Strategy* inner_;
  Bounds bounds_;
  std::vector<Waiter> waiters_;
  /// For the calls of `options::requests`, which declare no `request`.
  std::optional<CallOvertakes> calls_;
};

}  // namespace eggshell::detail
