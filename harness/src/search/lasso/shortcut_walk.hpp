#pragma once

#include <algorithm>
#include <map>

#include "search/lasso/guessed_graph.hpp"

namespace eggshell::detail {

/// Where each task stands in one state.
using Positions = std::map<TaskId, CodePosition>;

/// Looks for a short way into a cycle. The tasks take turns in a random order, and each runs straight to the position
/// that it has at the cycle's start. The run is recorded in the graph, where a shortest path can use it.
class ShortcutWalk final : public Strategy {
 public:
  ShortcutWalk(Runtime& runtime, GuessedGraph& graph, Generator& random, const Positions& targets)
      : runtime_(&runtime), graph_(&graph), random_(&random), targets_(&targets) {}

  void begin_run() override { runtime_->track_calls(); }

  Pick pick(std::span<const Move> moves) override {
    const GuessedState here = graph_->arrive(*runtime_, moves);
    const auto is_wanted = [&](Move move) {
      const auto target = targets_->find(move.task->id);
      const auto allows = [&](const GuessedGraph::Option& option) { return option.is(move) && !option.is_held_back; };
      return (target == targets_->end() || target->second != runtime_->calls()->position_of(*move.task)) &&
             std::ranges::any_of(graph_->options(here), allows);
    };
    std::vector<Move> wanted;
    std::ranges::copy_if(moves, std::back_inserter(wanted), is_wanted);
    if (wanted.empty()) return std::nullopt;
    const auto same_task = std::ranges::find(wanted, last_, &Move::task);
    const Move move = same_task != wanted.end() ? *same_task : wanted[random_->below(wanted.size())];
    last_ = move.task;
    graph_->leave(*runtime_, move);
    return std::ranges::find(moves, move) - moves.begin();
  }

  std::optional<std::uint32_t> choose(Choice choice) override { return random_->below(choice.count); }

 private:
  Runtime* runtime_;
  GuessedGraph* graph_;
  Generator* random_;
  const Positions* targets_;
  const Task* last_ = nullptr;
};

}  // namespace eggshell::detail
