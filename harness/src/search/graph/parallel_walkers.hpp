#pragma once

// Forked copies of the graph search's worker, which speed it up and decide nothing.

#include "workers/worker.hpp"

namespace eggshell::detail {

/// Returns `work(0)` to `work(count - 1)`, with all but the first computed in forked processes. If a child gives no
/// value, this process computes it. `count` must be at least 1.
std::vector<std::uint64_t> in_parallel(std::size_t count, const std::function<std::uint64_t(std::size_t)>& work);

/// Helper processes that walk a shared graph beside the worker. Each has a `WorkerSharedState` of its own, through
/// which it is told to stop.
class ParallelWalkers {
 public:
  enum class Ending : std::uint8_t {
    sound,
    troubled,  ///< A helper crashed, hung, or met something that only a walk alone may judge.
    killed,    ///< From outside.
  };

  /// Forks the helpers. Each calls `walk` with its number, counted from 1, and `walk` returns whether all went well.
  ParallelWalkers(Worker& worker, unsigned helpers,
                  const std::function<bool(unsigned place, ParallelWalkers& walkers)>& walk);

  /// A helper calls this to tell the worker which properties it has seen violated.
  void report(property_set violations) const;
  [[nodiscard]] property_set violations() const { return board().violations.load(std::memory_order_relaxed); }
  /// Whether some helper has returned from `walk`.
  [[nodiscard]] bool has_lost_one() const { return board().has_lost_one.load(std::memory_order_relaxed); }
  /// Stops the helpers and waits for them. The counts and facts of those that ended well are added to the worker's
  /// shared state. Returns the worst of their endings.
  Ending dismiss();

 private:
  struct Board {
    std::atomic<property_set> violations;
    std::atomic<bool> has_lost_one;
  };
  struct Helper {
    Mapping shared{sizeof(WorkerSharedState), Mapping::Sharing::with_children};
    std::unique_ptr<Child> child;
  };

  [[nodiscard]] Board& board() const { return *board_.as<Board>(); }
  Ending wait_for(Child& child) const;

  Worker* worker_;
  Mapping board_{sizeof(Board), Mapping::Sharing::with_children};
  std::vector<Helper> helpers_;
};

}  // namespace eggshell::detail
