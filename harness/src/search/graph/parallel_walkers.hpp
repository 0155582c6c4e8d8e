#pragma once

// Forked copies of the graph search's worker, which speed it up and decide nothing.

#include "workers/worker.hpp"

namespace eggshell::detail {

/// `work(0)` to `work(count - 1)`, all but the first in a process of its own. What a child fails to deliver is done
/// here.
std::vector<std::uint64_t> in_parallel(std::size_t count, const std::function<std::uint64_t(std::size_t)>& work);

/// Helpers that walk a shared graph beside the worker. Each has a desk of its own, and is told there when to stop.
class ParallelWalkers {
 public:
  enum class Ending : std::uint8_t {
    sound,
    troubled,  ///< A helper crashed, hung, or met something that only a walk alone may judge.
    killed,    ///< From outside.
  };

  /// `walk` gets the helper's place, from 1, and returns whether all went well.
  ParallelWalkers(Worker& worker, unsigned helpers,
                  const std::function<bool(unsigned place, ParallelWalkers& walkers)>& walk);

  /// For a helper.
  void report(property_set violations) const;
  [[nodiscard]] property_set violations() const { return board().violations.load(std::memory_order_relaxed); }
  [[nodiscard]] bool has_lost_one() const { return board().has_lost_one.load(std::memory_order_relaxed); }
  /// Stops the helpers, and adds what they have seen to the worker's desk.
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
