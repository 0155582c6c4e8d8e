#pragma once

#include "base/growing_array.hpp"
#include "model/schedule.hpp"
#include "search/graph/labels.hpp"
#include "search/graph/symmetry.hpp"

namespace eggshell::detail {

/// The root stands for the moment before the test starts. Its one edge, `EdgeId::start`, is the start of the test.
enum class NodeId : std::uint32_t { root = 0, none = 0xFFFFFFFF };
enum class EdgeId : std::uint32_t { start = 0, none = 0xFFFFFFFF };

enum class NodeKind : std::uint8_t {
  settled,  ///< Between two steps. Only these count as states, and only these say who is able to move.
  choice,   ///< Inside a step, at a choice.
  failed,   ///< Where a run failed in the middle of a step.
  spare,    ///< Another walker added the same node first. No edge leads here.
};

inline constexpr std::uint32_t max_edges_of_node = (1U << 24U) - 1;

/// The shortest known path to a node, given by its last step. Both fields change in one atomic write, and the depth
/// only falls, so parents never form a cycle.
struct alignas(8) Way {
  std::uint32_t depth;  ///< The length of the path, or an upper bound on it.
  NodeId parent;
};

/// A node's edges are consecutive, and are all allocated, untried, when the node is added.
struct Node {
  Digest digest;
  EdgeId first_edge;
  std::uint32_t edge_count : 24;
  NodeKind kind : 8;
  Way way;
};

/// A move from a node, or an answer to its choice. It is read and written as one atomic word.
struct alignas(8) Edge {
  NodeId target;  ///< `none` until it is tried. A node's edges are tried in order.
  LabelId label;
};

using Path = std::vector<EdgeId>;

/// The state graph, with a node for each state and an edge for each move. A node's edges are in an order that does not
/// depend on how the node was reached. Nodes are found by digest in an open-addressing hash table, and are never
/// removed. `labels` must outlive the graph, and may serve several graphs.
///
/// After `share`, forked children may walk it together, with no locks. If two try one edge at once, both record the
/// same result.
class Graph {
 public:
  /// Whether `find` works. A graph that is built with `append` does without the hash table.
  enum class Lookup : std::uint8_t { by_digest, none };

  /// With a symmetry, which must outlive the graph, each node stands for a class of states, and each edge has a twist.
  explicit Graph(Labels& labels, Symmetry* symmetry = nullptr);
  Graph(Labels& labels, Lookup lookup);

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  Edge operator[](EdgeId id) const { return std::atomic_ref(edges_[id]).load(std::memory_order_acquire); }
  [[nodiscard]] const Label& label(EdgeId id) const { return (*labels_)[(*this)[id].label]; }
  [[nodiscard]] Labels& labels() const { return *labels_; }
  /// Once the node is finished, that is all of them, or only the first if that is eager.
  [[nodiscard]] IdRange<EdgeId> tried_edges(NodeId id) const {
    const auto [first, end] = edge_bounds(id);
    if (raw(end) - raw(first) > 1 && (*this)[id_at<EdgeId>(raw(first) + 1)].target == NodeId::none)
      return {first, (*this)[first].target == NodeId::none ? 0U : 1U};
    return {first, raw(has_untried(id) ? first_untried(id) : end) - raw(first)};
  }
  [[nodiscard]] IdRange<EdgeId> all_edges(NodeId id) const {
    const auto [first, end] = edge_bounds(id);
    return {first, raw(end) - raw(first)};
  }
  /// Returns the end of the node's edges if none is left to try.
  [[nodiscard]] EdgeId first_untried(NodeId id) const;

  [[nodiscard]] Symmetry* symmetry() const { return symmetry_; }
  /// It requires a symmetry, and a tried edge.
  [[nodiscard]] std::span<const Permutation> twists(EdgeId id) const { return symmetry_->twists(twists_[id]); }
  // These three also work without a symmetry, where every frame is the identity.
  [[nodiscard]] Permutation frame_after(EdgeId id, Permutation frame) const {
    return symmetry_ == nullptr ? frame : symmetry_->group().compose(frame, twists(id).front());
  }
  /// The real task that a label's task stands for in this frame.
  [[nodiscard]] Task* image(Permutation frame, Task* task) const {
    return symmetry_ == nullptr ? task : symmetry_->image(frame, task);
  }
  /// The name at the edge's target of the task that has this name at its source.
  [[nodiscard]] const Task* name_after(EdgeId id, const Task* task) const {
    return symmetry_ == nullptr ? task : symmetry_->image(symmetry_->group().inverse(twists(id).front()), task);
  }

  [[nodiscard]] std::uint32_t node_count() const { return sizes().nodes; }
  [[nodiscard]] std::uint32_t edge_count() const { return sizes().edges; }
  [[nodiscard]] std::uint64_t state_count() const { return totals_->states.load(std::memory_order_relaxed); }
  /// The number of edges that this process has tried.
  [[nodiscard]] std::uint64_t tried_count() const { return tried_; }
  /// Whether every edge of every node has been tried.
  [[nodiscard]] bool is_complete() const;
  [[nodiscard]] bool has_untried(NodeId id) const {
    return (unfinished(id).load(std::memory_order_acquire) >> (raw(id) % 64) & 1U) != 0;
  }
  /// The range of the node's edges, tried or not. It reads a small array, where `operator[]` would miss the cache.
  [[nodiscard]] std::pair<EdgeId, EdgeId> edge_bounds(NodeId id) const {
    return {edge_starts_[id], edge_starts_[id_at<NodeId>(raw(id) + 1)]};
  }
  void prefetch(EdgeId id) const { __builtin_prefetch(&edges_[id]); }
  void prefetch_bounds(NodeId id) const { __builtin_prefetch(&edge_starts_[id]); }
  void prefetch_edges(NodeId id) const {
    const auto [first, end] = edge_bounds(id);
    prefetch(first);
    prefetch(end);
  }

  /// `none` if there is no such node.
  [[nodiscard]] NodeId find(Digest digest) const;
  /// Adds the node to which `edge` leads from `from`, with an untried edge for each of `moves`, and gives `edge` this
  /// label. If another walker has just added the same state, it returns that walker's node. Throws std::bad_alloc.
  NodeId add(NodeId from, EdgeId edge, LabelId label, const Node& node, std::span<const LabelId> moves);
  /// Records where the first untried edge of `from` leads.
  void connect(NodeId from, EdgeId edge, Edge found);
  /// Call this before the edge is added or connected.
  void set_twists(EdgeId edge, TwistSet set) { std::atomic_ref(twists_[edge]).store(set, std::memory_order_relaxed); }
  /// Adds a finished node with these edges, whose targets may be nodes that are yet to be appended.
  NodeId append(NodeKind kind, std::span<const Edge> edges);

  /// A path from the root to the node. Straight after `survey`, it is the first of the shortest paths.
  [[nodiscard]] Path path_to(NodeId id) const;
  /// A breadth-first search that makes every depth exact, and returns the nodes in its order. No other process may be
  /// walking the graph.
  std::vector<NodeId> survey();
  /// The decisions that make a run follow `path`, which must start at the root.
  [[nodiscard]] Schedule schedule_of(const Path& path, std::span<const Lineage> lineages) const;

  /// Moves the graph to shared memory, and makes room for it to grow. Call this each time before children are forked to
  /// walk it. Throws std::bad_alloc.
  void share();
  /// The hash table cannot grow while several processes use it. Once this is true they must stop soon, so that `share`
  /// can make room.
  [[nodiscard]] bool is_crowded() const { return node_count() > crowded_at_; }

 private:
  /// An entry of the hash table. The tag is a part of the digest, and saves reading most nodes that are not the one
  /// sought.
  struct alignas(8) Slot {
    std::uint32_t tag;
    NodeId node;  ///< The root is in no slot, so `root` marks a free one.
  };
  struct alignas(8) Sizes {
    std::uint32_t nodes;
    std::uint32_t edges;
  };
  struct Totals {
    std::atomic<Sizes> sizes;
    std::atomic<std::uint64_t> states;
  };
  enum class SlotId : std::size_t {};
  enum class WordId : std::uint32_t {};

  [[nodiscard]] Sizes sizes() const { return totals_->sizes.load(std::memory_order_relaxed); }
  [[nodiscard]] std::atomic_ref<std::uint64_t> unfinished(NodeId id) const {
    return std::atomic_ref(unfinished_[WordId{raw(id) / 64}]);
  }
  void set_unfinished(NodeId id, bool is_unfinished);
  /// Reserves one node with this many edges, and returns the sizes from before, which are their first ids.
  Sizes claim(std::uint32_t edges);
  /// Puts the node in the table and returns it. If a node with its digest is there already, returns that one.
  NodeId insert(NodeId id);
  void grow_table();

  Labels* labels_;
  Symmetry* symmetry_ = nullptr;
  Lookup lookup_;
  Mapping totals_memory_{sizeof(Totals), Mapping::Sharing::with_children};
  Totals* totals_ = totals_memory_.as<Totals>();
  GrowingArray<NodeId, Node> nodes_;
  GrowingArray<NodeId, EdgeId> edge_starts_;  ///< With one more for the end.
  GrowingArray<EdgeId, Edge> edges_;
  GrowingArray<EdgeId, TwistSet> twists_;
  GrowingArray<WordId, std::uint64_t> unfinished_;  ///< One bit for each node that has an untried edge.
  GrowingArray<SlotId, Slot> table_;
  std::size_t slot_mask_ = 0;
  std::uint64_t tried_ = 0;
  std::uint32_t crowded_at_ = 0;
  bool is_shared_ = false;
};

/// A graph's nodes in the order of `Graph::survey`, computed on first use and then cached. It is not updated if the
/// graph grows.
class BreadthFirstOrder {
 public:
  explicit BreadthFirstOrder(Graph& graph) : graph_(&graph) {}

  [[nodiscard]] std::span<const NodeId> nodes() const {
    if (nodes_.empty()) nodes_ = graph_->survey();
    return nodes_;
  }

 private:
  Graph* graph_;
  mutable std::vector<NodeId> nodes_;
};

}  // namespace eggshell::detail
