#include "graph/graph.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t unreached = 0xFFFFFFFF;
constexpr std::size_t edges_in_a_cache_line = 64 / sizeof(Edge);

}  // namespace

Graph::Graph(Labels& labels) : labels_(&labels) {
  nodes_.push_back({{}, EdgeId::start, 1, NodeKind::choice, 0, 0});
  parents_.push_back(NodeId::none);
  edges_.push_back({NodeId::none, LabelId::choice});
  edge_starts_.push_back(EdgeId::start);
  edge_starts_.push_back(edges_.next_id());
  unfinished_.push_back(1);
  grow_table();
}

NodeId Graph::find(Digest digest) const {
  const auto tag = static_cast<std::uint32_t>(digest.high);
  for (std::size_t at = digest.low;; ++at) {
    const Slot slot = table_.as<Slot>()[at & slot_mask_];
    if (slot.node == NodeId::root) return NodeId::none;
    if (slot.tag != tag) continue;
    __builtin_prefetch(&edges_[slot.first_edge]);
    __builtin_prefetch(&edges_[slot.first_edge] + edges_in_a_cache_line);
    if (nodes_[slot.node].digest == digest) return slot.node;
  }
}

void Graph::insert(NodeId id) {
  const Digest digest = nodes_[id].digest;
  std::size_t at = digest.low;
  while (table_.as<Slot>()[at & slot_mask_].node != NodeId::root) ++at;
  table_.as<Slot>()[at & slot_mask_] = {static_cast<std::uint32_t>(digest.high), id, nodes_[id].first_edge};
}

void Graph::grow_table() {
  const std::size_t slots = std::max<std::size_t>(4096, (slot_mask_ + 1) * 2);
  table_ = Mapping();
  table_.grow(slots * sizeof(Slot));
  slot_mask_ = slots - 1;
  for (const NodeId id : IdRange(NodeId{1}, nodes_.size() - 1)) insert(id);
}

NodeId Graph::add(Digest digest, NodeKind kind, std::span<const LabelId> moves) {
  if (std::size_t{nodes_.size()} * 5 > slot_mask_ * 3) grow_table();
  const NodeId id = nodes_.next_id();
  nodes_.push_back(
      {digest, edges_.next_id(), static_cast<std::uint32_t>(moves.size()) & max_edges_of_node, kind, 0, unreached});
  parents_.push_back(NodeId::none);
  for (const LabelId move : moves) edges_.push_back({NodeId::none, move});
  edge_starts_.push_back(edges_.next_id());
  if (raw(id) % 64 == 0) unfinished_.push_back(0);
  if (!moves.empty()) unfinished_.back() |= std::uint64_t{1} << (raw(id) % 64);
  if (kind == NodeKind::settled) ++states_;
  insert(id);
  return id;
}

void Graph::connect(NodeId from, Edge edge) {
  Node& source = nodes_[from];
  edges_[id_at<EdgeId>(raw(source.first_edge) + source.tried)] = edge;
  ++tried_;
  if (++source.tried == source.edge_count) unfinished_[raw(from) / 64] &= ~(std::uint64_t{1} << (raw(from) % 64));
  if (Node& target = nodes_[edge.target]; source.depth + 1 < target.depth) {
    target.depth = source.depth + 1;
    parents_[edge.target] = from;
  }
}

Path Graph::path_to(NodeId id) const {
  Path path;
  for (; id != NodeId::root; id = parents_[id]) {
    EdgeId edge = nodes_[parents_[id]].first_edge;
    while (edges_[edge].target != id) edge = id_at<EdgeId>(raw(edge) + 1);
    path.push_back(edge);
  }
  std::ranges::reverse(path);
  return path;
}

std::vector<NodeId> Graph::survey() {
  std::vector<NodeId> order{NodeId::root};
  order.reserve(nodes_.size());
  std::vector<bool> reached(nodes_.size());
  for (std::size_t next = 0; next < order.size(); ++next) {
    const NodeId from = order[next];
    const NodeId soon = order[std::min(next + 8, order.size() - 1)];
    __builtin_prefetch(&nodes_[soon]);
    prefetch_edges(soon);
    for (const EdgeId edge : tried_edges(from)) {
      const NodeId target = edges_[edge].target;
      if (reached[raw(target)]) continue;
      reached[raw(target)] = true;
      nodes_[target].depth = nodes_[from].depth + 1;
      parents_[target] = from;
      order.push_back(target);
    }
  }
  return order;
}

Schedule Graph::schedule_of(const Path& path, std::span<const Lineage> lineages) const {
  std::vector<Decision> decisions;
  NodeId at = edges_[EdgeId::start].target;
  for (const EdgeId edge : std::span(path).subspan(1)) {
    const Label& move = label(edge);
    const std::uint32_t value = move.task != nullptr ? raw(move.task->id) : raw(edge) - raw(nodes_[at].first_edge);
    decisions.push_back({value, move.kind, OpKind::unknown});
    at = edges_[edge].target;
  }
  return Schedule::of(decisions, lineages);
}

}  // namespace eggshell::detail
