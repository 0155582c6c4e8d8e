#pragma once

#include "base/generator.hpp"
#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// The policy of a `Walker`: it says which edge to take next. Its first `next` in each run is for the root.
class Guide {
 public:
  Guide() = default;
  Guide(const Guide&) = delete;
  Guide& operator=(const Guide&) = delete;
  virtual ~Guide() = default;

  /// Prepares the next run. Returns false if no more runs are needed.
  virtual bool plan_run() = 0;
  /// A tried edge of the node, or its first untried one. `none` ends the run.
  virtual EdgeId next(NodeId at) = 0;
  /// Whether it knows the next edge already, wherever the walk has arrived.
  [[nodiscard]] virtual bool is_on_its_way() const { return false; }
};

/// The guide that builds the graph, by leading to every untried edge. Fibers cannot be copied, so a run cannot jump
/// back to an earlier state. It takes an untried edge where it stands if it can. Otherwise it looks for a short path
/// along known edges to a node that has one, and failing that it starts a new run towards the oldest such node.
class Explorer final : public Guide {
 public:
  explicit Explorer(Graph& graph) : graph_(&graph) {}

  bool plan_run() override;
  EdgeId next(NodeId at) override;

  [[nodiscard]] bool is_on_its_way() const override { return !route_.empty(); }
  /// Makes it number `place` of `size` explorers that walk the graph at once. With more than one, its owner must call
  /// `survey`, at a time when nobody is walking.
  void join_team(unsigned place, unsigned size);
  /// The paths by which a walk first finds nodes are long, and each new run has to replay one. A survey shortens them,
  /// and is worth its cost once the replays have taken as many steps as the graph has edges.
  [[nodiscard]] bool wants_survey() const { return replayed_since_survey_ * team_size_ > graph_->edge_count(); }
  void survey();
  /// From now on, leave alone the nodes that lie this deep or deeper.
  void set_horizon(std::uint32_t depth);

 private:
  /// An entry in the breadth-first queue of `find_route_nearby`.
  struct Lead {
    NodeId node;
    EdgeId via;
    std::uint32_t previous;
  };

  [[nodiscard]] bool wants(NodeId id) const {
    return graph_->has_untried(id) && (!horizon_ || (*graph_)[id].way.depth < *horizon_);
  }
  [[nodiscard]] std::optional<NodeId> oldest_with_work();
  bool find_route_nearby(NodeId from);

  Graph* graph_;
  std::optional<std::uint32_t> horizon_;
  std::uint32_t oldest_ = 0;
  unsigned team_place_ = 0;
  unsigned team_size_ = 1;
  Path route_;  ///< Backwards.
  std::size_t steps_left_ = 0;
  std::uint64_t replayed_since_survey_ = 0;
  std::vector<Lead> leads_;
  std::array<NodeId, 256> recent_{};  ///< A small cache of the nodes in `leads_`, which avoids most duplicates.
};

/// Random runs through a complete graph, short ones and a few very long ones, to audit the declared state.
class RandomAudit final : public Guide {
 public:
  explicit RandomAudit(const Graph& graph);

  bool plan_run() override;
  EdgeId next(NodeId at) override;

 private:
  const Graph* graph_;
  Generator random_;
  std::uint64_t budget_;
  std::uint64_t runs_ = 0;
  std::uint64_t steps_left_ = 0;
};

}  // namespace eggshell::detail
