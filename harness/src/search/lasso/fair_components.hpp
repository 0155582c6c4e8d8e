#pragma once

#include "search/lasso/guessed_graph.hpp"

namespace eggshell::detail {

/// The strongly connected components of a guessed graph in which a fair schedule could keep one task waiting.
/// States and moves that spoil fairness are taken out until none is left (Emerson and Lei, "Modalities for model
/// checking", 1987). The graph may grow afterwards, and new states are then in no component.
class FairComponents {
 public:
  enum class Fairness : std::uint8_t { weak, strong };
  /// Which moves may be part of a component.
  enum class Moves : std::uint8_t {
    that_always_stay,  ///< Every result that the move has had is inside.
    that_can_stay,     ///< Some result is. Data that the guess leaves out may make this result the only one.
  };

  /// Components in which the graph's victim stays in one request.
  FairComponents(const GuessedGraph& graph, Fairness fairness, Moves moves);

  /// Lets each long timeout fire in the states that lie on a weakly fair cycle throughout which it stays pending,
  /// because the program could go round that cycle until the time has passed. Returns whether it has allowed any new
  /// firing.
  static bool release_long_timeouts(GuessedGraph& graph);

  [[nodiscard]] Fairness fairness() const { return fairness_; }
  [[nodiscard]] const std::vector<GuessedState>& members() const { return members_; }
  [[nodiscard]] bool contains(GuessedState state) const { return component_of(state) != no_component; }
  [[nodiscard]] bool stays_inside(GuessedState from, const GuessedGraph::Result& result) const;
  [[nodiscard]] bool can_use(GuessedState from, const GuessedGraph::Option& option) const;

 private:
  static constexpr std::uint32_t no_component = 0xFFFFFFFF;

  /// Components in which this task's long timeout stays pending.
  FairComponents(const GuessedGraph& graph, TaskId timeouts_owner);

  [[nodiscard]] std::uint32_t component_of(GuessedState state) const {
    return raw(state) < components_.size() ? components_[raw(state)] : no_component;
  }
  void refine();
  /// Returns the members of each new component.
  std::vector<std::vector<GuessedState>> split();
  void keep_fair_part(const std::vector<GuessedState>& component);

  const GuessedGraph* graph_;
  Fairness fairness_;
  Moves moves_;
  std::optional<TaskId> timeouts_owner_;
  std::vector<std::uint32_t> components_;  ///< By state.
  std::vector<GuessedState> members_;
};

}  // namespace eggshell::detail
