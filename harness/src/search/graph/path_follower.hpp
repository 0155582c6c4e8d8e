#pragma once

#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// Where a run stands at the end of an edge.
struct Arrival {
  NodeKind kind;
  /// Whether the digest identifies it. If not, it is identified by the edge that led to it.
  bool has_identity;
  std::size_t edge_count;
  std::span<const Move> moves = {};
  std::span<Task* const> choosable = {};  ///< As `Choice::tasks`.

  static Arrival at(std::span<const Move> offered) { return {NodeKind::settled, true, offered.size(), offered}; }
  static Arrival at(const Choice& choice) {
    return {NodeKind::choice, choice.fully_declared, choice.count, {}, choice.tasks};
  }
  static Arrival at_end(bool has_failed) { return {has_failed ? NodeKind::failed : NodeKind::settled, !has_failed, 0}; }
};

/// The answer that picks `wanted` for the time that `label.turn` says, if there is one.
std::optional<std::uint32_t> answer_that_picks(const Task* wanted, const Label& label, std::span<Task* const> tasks);

/// Makes a run follow a path with its tasks renamed, and stops it at the end. It checks no state on the way.
class PathFollower final : public Strategy {
 public:
  /// The path must start at the root, and its last edge may be untried. `on_arrival` is called at its end, while
  /// `Observer::events` has the events of that edge. All arguments are borrowed.
  PathFollower(Runtime& runtime, const Graph& graph, const Path& path, Permutation frame,
               const Callback<void(const Arrival&)>& on_arrival)
      : runtime_(&runtime), graph_(&graph), path_(&path), frame_(frame), on_arrival_(&on_arrival) {}

  void begin_run() override { runtime_->observer().records_events = true; }
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;
  void end_run() override;

 private:
  /// Completes an edge, and returns the next one, or `none` if the run is to stop.
  EdgeId advance(const Arrival& arrival);

  Runtime* runtime_;
  const Graph* graph_;
  const Path* path_;
  Permutation frame_;
  const Callback<void(const Arrival&)>* on_arrival_;
  std::size_t edges_begun_ = 1;
  NodeId node_ = NodeId::root;
  bool has_stopped_ = false;
};

}  // namespace eggshell::detail
