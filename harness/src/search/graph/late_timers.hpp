#pragma once

// Long timers beside tasks that never become idle.
//
// A long timer fires only when no task can move, which never happens beside a busy `forever`. So it may also fire in
// any state that lies on a weakly fair cycle in which that timer is not set afresh: the program could go round the
// cycle until the time has passed. A watchdog that is cancelled and set again in every round stays silent.
//
// The search first runs without such moves. It then marks those states and runs again, until no state is added.

#include <unordered_set>

#include "runtime/runtime.hpp"
#include "search/graph/graph.hpp"

namespace eggshell::detail {

class LateTimerStates final : public LateTimers {
 public:
  explicit LateTimerStates(Runtime& runtime) : runtime_(&runtime) {}

  bool may_fire() override { return !marked_.empty() && marked_.contains(runtime_->digest()); }

  /// Looks in a complete graph for states that should be marked and are not. Returns whether there are any.
  bool find_more(const Graph& graph);
  /// Marks those states, after which that graph lacks some edges.
  void mark_found() { marked_.merge(found_); }
  /// After `find_more`: some timer stays pending on a fair cycle, and is never the next to fire there. An earlier timer
  /// that is always set afresh hides it, so what follows it has not been explored.
  [[nodiscard]] bool has_shadowed_timer() const { return has_shadowed_timer_; }

 private:
  void find_for(const Graph& graph, std::size_t timer);

  Runtime* runtime_;
  std::unordered_set<Digest, DigestHash> marked_;
  std::unordered_set<Digest, DigestHash> found_;
  bool has_shadowed_timer_ = false;
};

}  // namespace eggshell::detail
