#pragma once

#include "graph/growing_array.hpp"
#include "graph/labels.hpp"
#include "schedule/schedule.hpp"

namespace eggshell::detail {

/// The root stands before the test starts, and has one edge.
enum class NodeId : std::uint32_t { root = 0, none = 0xFFFFFFFF };
enum class EdgeId : std::uint32_t { start = 0, none = 0xFFFFFFFF };

enum class NodeKind : std::uint8_t {
  settled,  ///< Between two steps. Only these count as states, and only these say who is able to move.
  choice,   ///< Inside a step, at a choice.
  wreck,    ///< Where a run failed in the middle of a step.
};

inline constexpr std::uint32_t max_edges_of_node = (1U << 24U) - 1;

struct Node {
  Digest digest;
  EdgeId first_edge;
  std::uint32_t edge_count : 24;
  NodeKind kind : 8;
  std::uint32_t tried;  ///< Edges are tried in order.
  std::uint32_t depth;  ///< The length of a known path to it, or more.
};

struct Edge {
  NodeId target;  ///< `none` until it is tried.
  LabelId label;
};

using Path = std::vector<EdgeId>;

/// States and moves. A node's edges are in an order that does not depend on how the node was reached.
class Graph {
 public:
  explicit Graph(Labels& labels);

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  const Edge& operator[](EdgeId id) const { return edges_[id]; }
  [[nodiscard]] const Label& label(EdgeId id) const { return (*labels_)[edges_[id].label]; }
  [[nodiscard]] Labels& labels() const { return *labels_; }
  [[nodiscard]] IdRange<EdgeId> tried_edges(NodeId id) const { return {nodes_[id].first_edge, nodes_[id].tried}; }
  [[nodiscard]] std::uint32_t node_count() const { return nodes_.size(); }
  [[nodiscard]] std::uint32_t edge_count() const { return edges_.size(); }
  [[nodiscard]] std::uint64_t state_count() const { return states_; }
  [[nodiscard]] std::uint64_t tried_count() const { return tried_; }
  [[nodiscard]] bool is_complete() const { return tried_ == edges_.size(); }
  [[nodiscard]] bool has_untried(NodeId id) const { return (unfinished_[raw(id) / 64] >> (raw(id) % 64) & 1U) != 0; }

  /// Tried or not. It reads a small array, where `operator[]` would miss the cache.
  [[nodiscard]] std::pair<EdgeId, EdgeId> edge_bounds(NodeId id) const {
    return {edge_starts_[id], edge_starts_[id_at<NodeId>(raw(id) + 1)]};
  }
  void prefetch_edges(NodeId id) const {
    const auto [first, end] = edge_bounds(id);
    __builtin_prefetch(&edges_[first]);
    __builtin_prefetch(&edges_[end]);
  }

  /// `none` if there is no such node.
  [[nodiscard]] NodeId find(Digest digest) const;
  NodeId add(Digest digest, NodeKind kind, std::span<const LabelId> moves);
  /// Records where the first untried edge of `from` leads.
  void connect(NodeId from, Edge edge);

  /// From the root. After `survey` it is the first of the shortest.
  [[nodiscard]] Path path_to(NodeId id) const;
  /// Makes every depth exact, and returns the nodes in breadth-first order.
  std::vector<NodeId> survey();
  /// For a path from the root.
  [[nodiscard]] Schedule schedule_of(const Path& path, std::span<const Lineage> lineages) const;

 private:
  /// A part of the digest saves most looks at a node that is not the one sought.
  struct Slot {
    std::uint32_t tag;
    NodeId node;        ///< The root is in no slot, so `root` marks a free one.
    EdgeId first_edge;  ///< So that the node and its edges can be fetched together.
  };

  void insert(NodeId id);
  void grow_table();

  Labels* labels_;
  GrowingArray<NodeId, Node> nodes_;
  GrowingArray<NodeId, NodeId> parents_;
  GrowingArray<NodeId, EdgeId> edge_starts_;  ///< With one more for the end.
  GrowingArray<EdgeId, Edge> edges_;
  std::vector<std::uint64_t> unfinished_;
  Mapping table_;
  std::size_t slot_mask_ = 0;
  std::uint64_t states_ = 0;
  std::uint64_t tried_ = 0;
};

}  // namespace eggshell::detail
