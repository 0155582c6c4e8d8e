#pragma once

#include "search/lasso/guessed_graph.hpp"

namespace eggshell::detail {

/// Explores a guessed graph by taking the move that has been tried least, and keeps near the states in which the victim
/// waits.
///
/// With many threads a free walk never meets one state twice, and so closes no cycle. Starvation rarely needs more than
/// two rivals at a time, so the walk can be limited: only so many threads may be away from the head of their loop, and
/// the others stay there. Every thread still gets its turns, which the cycle needs in order to be fair.
class GuessedWalk final : public Strategy {
 public:
  static constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();

  /// `most_active` does not count the victim.
  GuessedWalk(Runtime& runtime, GuessedGraph& graph, Generator& random, std::size_t most_active)
      : runtime_(&runtime), graph_(&graph), random_(&random), most_active_(most_active) {}

  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override { return random_->below(choice.count); }

  /// The next move from a state at which the graph has just arrived.
  std::size_t best_move(GuessedState here, std::span<const Move> moves);

 private:
  /// The head of a thread's loop is taken to be the earliest of its positions that it has come back to.
  struct Loop {
    std::vector<CodePosition> positions;  ///< In the order of their first visits.
    std::optional<std::size_t> head;
    std::uint32_t moves_since_head = 0;
  };

  Loop& loop_of(const Task& task);
  void note_position(const Task& task);
  bool is_at_head(const Task& task);
  bool has_room_for_another();
  Pick pick_for_solo(std::span<const Move> moves);

  Runtime* runtime_;
  GuessedGraph* graph_;
  Generator* random_;
  std::size_t most_active_;
  const Task* soloist_ = nullptr;
  std::uint32_t solo_moves_left_ = 0;
  std::vector<Loop> loops_;  ///< By TaskId.
};

}  // namespace eggshell::detail
