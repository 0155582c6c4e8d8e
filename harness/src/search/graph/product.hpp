#pragma once

#include <eggshell/result.hpp>

#include "search/graph/graph.hpp"

namespace eggshell::detail {

/// What an observer of one request remembers: a set of rivals or of tasks.
enum class Memo : std::uint64_t { empty = 0 };

/// The product of the graph with a small observer of one request. Its states are the nodes in which the request waits,
/// each paired with what the observer remembers, and its arcs have weights. Call `add_root`, `build` and `weigh`, in
/// that order. The graph must outlive it.
class Product {
 public:
  explicit Product(const Graph& graph) : graph_(&graph), newest_at_(graph.node_count(), no_state) {}

  /// Adds a starting state: the request is made on `edge`, which leaves `from`. Add the roots in breadth-first order.
  void add_root(NodeId from, EdgeId edge, Memo memo) {
    roots_.push_back({from, edge, state_for((*graph_)[edge].target, memo)});
  }

  /// Calls `expand(node, memo)` once for each reachable state. It must call `add_arc` for each of that state's
  /// successors.
  template <class Expand>
  void build(const Expand& expand) {
    while (first_arc_.size() < states_.size()) {
      const State state = states_[first_arc_.size()];
      first_arc_.push_back(static_cast<std::uint32_t>(arcs_.size()));
      expand(state.node, state.memo);
    }
    first_arc_.push_back(static_cast<std::uint32_t>(arcs_.size()));
  }
  /// `edge` is `none` for an arc that is no step, such as a tick.
  void add_arc(EdgeId edge, NodeId target, Memo memo, std::uint32_t weight) {
    arcs_.push_back({state_for(target, memo), weight, edge});
  }

  /// The weight of the heaviest path from a root, or `unbounded`.
  std::uint64_t weigh();
  /// A path from the graph's root whose weight exceeds `bound`. `weigh` must have found that there is one.
  [[nodiscard]] Path path_heavier_than(std::uint32_t bound) const;

  // The view for Components.
  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> arcs(std::uint32_t state) const {
    return {first_arc_[state], first_arc_[state + 1]};
  }
  [[nodiscard]] std::uint32_t head(std::uint32_t arc) const { return arcs_[arc].head; }
  void prefetch(std::uint32_t state) const { __builtin_prefetch(arcs_.data() + first_arc_[state]); }

 private:
  static constexpr std::uint32_t no_state = 0xFFFFFFFF;

  struct State {
    Memo memo;
    NodeId node;
    std::uint32_t older;  ///< The previous state with the same node, or `no_state`.
  };
  struct Arc {
    std::uint32_t head;
    std::uint32_t weight;
    EdgeId edge;
  };
  struct Root {
    NodeId from;
    EdgeId edge;
    std::uint32_t state;
  };

  std::uint32_t state_for(NodeId node, Memo memo);
  /// The weight of the heaviest path that starts with this arc.
  [[nodiscard]] std::uint64_t worth(const Arc& arc) const;
  /// The fewest arcs from `state` to one with weight, such that `needed` can still be gathered.
  [[nodiscard]] std::vector<Arc> next_stretch(std::uint32_t state, std::uint64_t needed) const;

  const Graph* graph_;
  std::vector<std::uint32_t> newest_at_;
  std::vector<State> states_;
  std::vector<std::uint32_t> first_arc_;
  std::vector<Arc> arcs_;
  std::vector<Root> roots_;
  std::vector<std::uint64_t> heaviest_;  ///< From each state.
};

}  // namespace eggshell::detail
