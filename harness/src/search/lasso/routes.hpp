#pragma once

#include "search/lasso/fair_components.hpp"

namespace eggshell::detail {

/// Shortest paths in a guessed graph. A path assumes the result that it needs of each move, so a run may stray from it.
class Routes {
 public:
  struct Leg {
    GuessedGraph::Option option;
    GuessedState target;
  };
  /// Empty if there is none.
  using Route = std::vector<Leg>;

  Routes(const GuessedGraph& graph, const FairComponents& components) : graph_(&graph), components_(&components) {}

  /// To this state or, if it is none, into any component.
  Route way_in(GuessedState from, GuessedState target);
  /// Within a component, until the task has moved or fairness owes it nothing.
  Route to_turn_of(TaskId task, GuessedState from);
  /// Within a component and back to the same state, with every turn that fairness owes on the way.
  Route fair_cycle(GuessedState from);

  /// How many states all the searches have visited.
  [[nodiscard]] std::uint64_t work() const { return work_; }

 private:
  enum class Region : std::uint8_t { whole_graph, component };
  struct Visit {
    std::uint32_t search = 0;
    GuessedState parent = GuessedState::none;
    const GuessedGraph::Option* option = nullptr;
  };

  /// Of equally short routes it prefers one that starts with a move of `first`, and then keeps to one task.
  template <class IsGoal>
  Route find(GuessedState from, Region region, std::optional<TaskId> first, const IsGoal& is_goal);
  [[nodiscard]] bool is_able(TaskId task, GuessedState state) const;
  [[nodiscard]] bool settles(TaskId task, const Leg& leg) const;

  const GuessedGraph* graph_;
  const FairComponents* components_;
  std::vector<Visit> visits_;  ///< By state.
  std::uint32_t searches_ = 0;
  std::uint64_t work_ = 0;
};

}  // namespace eggshell::detail
