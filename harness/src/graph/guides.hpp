#pragma once

#include "graph/graph.hpp"
#include "runtime/generator.hpp"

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
};

/// Leads to every untried edge. Fibers cannot be copied, so where it is stuck it looks for a short way on along
/// known edges, and failing that starts a new run towards the oldest node with work left.
class Explorer final : public Guide {
 public:
  explicit Explorer(Graph& graph) : graph_(&graph) {}

  bool plan_run() override;
  EdgeId next(NodeId at) override;

  /// From now on, leave alone the nodes that lie this deep or deeper.
  void set_horizon(std::uint32_t depth);

 private:
  struct Lead {
    NodeId node;
    EdgeId via;
    std::uint32_t previous;
  };

  [[nodiscard]] bool wants(NodeId id) const {
    return graph_->has_untried(id) && (!horizon_ || (*graph_)[id].depth < *horizon_);
  }
  bool find_route_nearby(NodeId from);

  Graph* graph_;
  std::optional<std::uint32_t> horizon_;
  std::uint32_t oldest_ = 0;
  Path route_;  ///< Backwards.
  std::size_t steps_left_ = 0;
  std::uint64_t replayed_since_survey_ = 0;
  std::vector<Lead> leads_;
  std::array<NodeId, 256> recent_{};
};

/// Random runs through a complete graph, short ones and a few very long ones, to audit the declared state.
class Wanderer final : public Guide {
 public:
  explicit Wanderer(const Graph& graph);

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
