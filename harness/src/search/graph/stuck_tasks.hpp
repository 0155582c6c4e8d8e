#pragma once

#include <set>
#include <string>

#include "runtime/runtime.hpp"
#include "search/graph/guides.hpp"

namespace eggshell::detail {

/// Finds partial deadlocks: tasks that can reach a point from which they never make progress, while other tasks keep
/// moving.
///
/// Every run of a finite graph can be continued into a component that no edge leaves. So such a task is one that is
/// alive in one of those components, and that never moves there or only goes round an inner loop. The graph does not
/// say which tasks are alive, so this guides one run into each such component and inspects the tasks there.
class StuckTaskFinder final : public Guide {
 public:
  /// The graph must be complete.
  StuckTaskFinder(const Graph& graph, Runtime& runtime);

  bool plan_run() override;
  EdgeId next(NodeId at) override;

  /// A clause for each, such as "main waits on ready (queue.cpp:12)".
  [[nodiscard]] std::vector<std::string> descriptions() const { return {stuck_.begin(), stuck_.end()}; }

 private:
  /// From least to most.
  enum class Movement : std::uint8_t { none, spinning, progressing };

  struct TerminalComponent {
    NodeId entry = NodeId::none;
    std::vector<Movement> movements;  ///< By task, with the names that the tasks have at the entry.
  };

  void note_component(std::span<const std::uint32_t> members);
  void look_at_tasks();

  const Graph* graph_;
  Runtime* runtime_;
  std::vector<TerminalComponent> components_;
  TerminalComponent present_;
  Path route_;  ///< Backwards.
  Permutation frame_ = Permutation::identity;
  std::vector<std::optional<Permutation>> frames_;  ///< By node, for a run that has the identity at the entry.
  std::set<std::string> stuck_;
};

}  // namespace eggshell::detail
