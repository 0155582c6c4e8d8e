#pragma once

#include "base/generator.hpp"
#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// Says which edge a walk takes next.
class Guide {
 public:
  Guide() = default;
  Guide(const Guide&) = delete;
  Guide& operator=(const Guide&) = delete;
  virtual ~Guide() = default;

  /// Returns false if no more runs are needed.
  virtual bool plan_run() = 0;
  /// A tried edge of the node, or its first untried one. `none` ends the run.
  virtual EdgeId next(NodeId at) = 0;
  /// Whether it knows the next edge already, wherever the walk has arrived.
  [[nodiscard]] virtual bool is_on_its_way() const { return false; }
};

/// Leads to every untried edge. Fibers cannot be copied, so where it is stuck it looks for a short way on along
/// known edges, and failing that starts a new run towards the oldest node with work left.
class Explorer final : public Guide {
 public:
  explicit Explorer(Graph& graph) : graph_(&graph) {}

  bool plan_run() override;
  EdgeId next(NodeId at) override;

  [[nodiscard]] bool is_on_its_way() const override { return !route_.empty(); }
  /// It is one of `size` explorers that walk the graph at once. It then leaves surveys to its owner.
  void join_team(unsigned place, unsigned size);
  /// The paths by which a walk finds nodes are long. A survey is worth its cost once they have wasted as much.
  [[nodiscard]] bool wants_survey() const { return replayed_since_survey_ * team_size_ > graph_->edge_count(); }
  void survey();
  /// From now on, leave alone the nodes that lie this deep or deeper.
  void set_horizon(std::uint32_t depth);

 private:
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
  std::array<NodeId, 256> recent_{};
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
