#pragma once

#include <map>
#include <set>

#include "search/graph/guides.hpp"

namespace eggshell::detail {

/// What the audits of folded loops have covered. It is kept between attempts that have the same states.
struct DrivenLoops {
  std::set<FoldId> folds;
  /// The tasks that could stay in some loop for as long as the audit lasted.
  std::set<const Task*> endless;
};

/// Audits the folded loops of a complete graph. For each fold, one run takes the task round that loop as often as the
/// graph allows, and further runs leave the loop after one round, after two, and so on. A counter that the fold has
/// missed, such as one on the heap, then shows as a mismatch.
class LoopDriver final : public Guide {
 public:
  /// It skips the folds that `record` has already, and adds the others to it. `record` must outlive it.
  LoopDriver(const Graph& graph, const BreadthFirstOrder& survey, DrivenLoops& record);

  bool plan_run() override;
  EdgeId next(NodeId at) override;

 private:
  struct Target {
    NodeId node;
    EdgeId edge;
  };

  /// A node, and the name that the driven task has there.
  using Position = std::pair<NodeId, const Task*>;

  EdgeId choose_edge(NodeId at);
  void note_endless_task();
  /// A random edge that does not go round the loop, unless there is no other.
  EdgeId way_out(NodeId at);
  /// The shortest path to the same fold again, with its last edge first. It is empty if the task cannot get there
  /// without leaving its loop.
  [[nodiscard]] Path way_round(Position from) const;

  const Graph* graph_;
  DrivenLoops* record_;
  std::vector<Target> targets_;
  std::uint64_t steps_of_a_run_ = 0;
  std::uint64_t steps_left_ = 0;
  Target target_{};
  std::uint64_t exit_steps_left_ = 0;  ///< For the runs that leave the present target's loop.
  std::uint64_t rounds_wanted_ = 0;    ///< Zero in the run that stays.
  std::uint64_t rounds_made_ = 0;      ///< By the run that stays.
  std::uint64_t rounds_left_ = 0;
  Generator random_;
  Fold fold_;
  Path route_;  ///< Backwards.
  /// The name of the fold's task where the run stands. It is null until the run has come to the target.
  const Task* task_ = nullptr;
  std::map<Position, Path> ways_round_;
};

}  // namespace eggshell::detail
