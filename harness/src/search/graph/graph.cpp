#include "search/graph/graph.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint32_t most_ids = 0xFFFFFFFE;
constexpr std::size_t most_shared_nodes = std::size_t{1} << 30U;
/// Nodes that walkers may add after the graph is crowded.
constexpr std::size_t least_slack = std::size_t{1} << 16U;

}  // namespace

Graph::Graph(Labels& labels, Symmetry* symmetry) : Graph(labels, Lookup::by_digest) {
  symmetry_ = symmetry;
  if (symmetry != nullptr) twists_.make_room_for(1);
}

Graph::Graph(Labels& labels, Lookup lookup) : labels_(&labels), lookup_(lookup) {
  claim(1);
  nodes_[NodeId::root] = {{}, EdgeId::start, 1, NodeKind::choice, {0, NodeId::none}};
  edges_[EdgeId::start] = {NodeId::none, LabelId::choice};
  set_unfinished(NodeId::root, true);
}

// The tried edges form a prefix, so a node with many edges can be searched by bisection.
EdgeId Graph::first_untried(NodeId id) const {
  constexpr std::uint32_t few = 32;
  std::uint32_t low = raw(nodes_[id].first_edge);
  std::uint32_t high = low + nodes_[id].edge_count;
  const auto is_tried = [&](std::uint32_t edge) { return (*this)[EdgeId{edge}].target != NodeId::none; };

  while (high - low > few) {
    const std::uint32_t middle = low + (high - low) / 2;
    (is_tried(middle) ? low : high) = middle;
  }
  while (low < high && is_tried(low)) ++low;
  const EdgeId first = nodes_[id].first_edge;
  return low == raw(first) + 1 && label(first).is_eager ? edge_bounds(id).second : EdgeId{low};
}

bool Graph::is_complete() const {
  for (std::uint32_t first = 0; first < node_count(); first += 64) {
    if (unfinished(NodeId{first}).load() != 0) return false;
  }
  return true;
}

void Graph::set_unfinished(NodeId id, bool is_unfinished) {
  const std::uint64_t bit = std::uint64_t{1} << (raw(id) % 64);
  if (is_shared_) {
    is_unfinished ? unfinished(id).fetch_or(bit) : unfinished(id).fetch_and(~bit);
  } else {
    std::uint64_t& word = unfinished_[WordId{raw(id) / 64}];
    word = is_unfinished ? word | bit : word & ~bit;
  }
}

NodeId Graph::find(Digest digest) const {
  const auto tag = static_cast<std::uint32_t>(digest.high);
  for (std::size_t at = digest.low;; ++at) {
    const Slot slot = std::atomic_ref(table_[SlotId{at & slot_mask_}]).load(std::memory_order_acquire);
    if (slot.node == NodeId::root) return NodeId::none;
    if (slot.tag != tag) continue;
    __builtin_prefetch(&nodes_[slot.node]);
    prefetch_edges(slot.node);
    if (nodes_[slot.node].digest == digest) return slot.node;
  }
}

NodeId Graph::insert(NodeId id) {
  const Digest digest = nodes_[id].digest;
  const Slot own{static_cast<std::uint32_t>(digest.high), id};
  for (std::size_t at = digest.low;; ++at) {
    const std::atomic_ref place(table_[SlotId{at & slot_mask_}]);
    Slot slot = place.load(std::memory_order_acquire);
    if (slot.node == NodeId::root && !is_shared_) {
      place.store(own, std::memory_order_relaxed);
      return id;
    }
    if (slot.node == NodeId::root && place.compare_exchange_strong(slot, own)) return id;
    if (slot.tag == own.tag && nodes_[slot.node].digest == digest) return slot.node;
  }
}

// Doubles the table and inserts every node again. No other process may be using it.
void Graph::grow_table() {
  const std::size_t slots = std::max<std::size_t>(4096, (slot_mask_ + 1) * 2);
  table_ = {};
  if (is_shared_) {
    table_.share(0, std::max(slots, most_shared_nodes));
    table_.use_huge_pages_for(slots);
  }
  table_.make_room_for(slots);
  slot_mask_ = slots - 1;
  const bool was_shared = std::exchange(is_shared_, false);
  constexpr std::uint32_t lookahead = 16;
  for (std::uint32_t id = 1, count = node_count(); id < count; ++id) {
    __builtin_prefetch(&table_[SlotId{nodes_[NodeId{std::min(id + lookahead, count - 1)}].digest.low & slot_mask_}]);
    if (nodes_[NodeId{id}].kind != NodeKind::spare) insert(NodeId{id});
  }
  is_shared_ = was_shared;
}

void Graph::share() {
  const auto [nodes, edges] = sizes();
  const bool is_first_time = !std::exchange(is_shared_, true);
  if (is_first_time) {
    nodes_.share(nodes, most_shared_nodes);
    edge_starts_.share(nodes + 1, most_shared_nodes);
    edges_.share(edges, most_ids);
    if (symmetry_ != nullptr) twists_.share(edges, most_ids);
    unfinished_.share(nodes / 64 + 1, most_shared_nodes / 64);
  }
  crowded_at_ = static_cast<std::uint32_t>(nodes + std::max<std::size_t>(nodes / 2, least_slack));
  const auto is_full = [&] { return (crowded_at_ + least_slack) * 4 > slot_mask_ * 3; };
  if (is_first_time || is_full()) {
    for (slot_mask_ = slot_mask_ * 2 + 1; is_full();) slot_mask_ = slot_mask_ * 2 + 1;
    slot_mask_ /= 2;
    grow_table();
  }
  nodes_.use_huge_pages_for(crowded_at_);
  edge_starts_.use_huge_pages_for(crowded_at_);
  edges_.use_huge_pages_for(std::size_t{edges} * crowded_at_ / nodes);
}

Graph::Sizes Graph::claim(std::uint32_t edges) {
  Sizes before = sizes();
  for (;;) {
    if (before.edges > most_ids - edges || before.nodes == most_ids) throw std::bad_alloc();
    if (lookup_ == Lookup::by_digest) {
      if (!is_shared_ && std::size_t{before.nodes} * 5 >= slot_mask_ * 3) grow_table();
      if (std::size_t{before.nodes} * 16 > slot_mask_ * 15) throw std::bad_alloc();
    }
    const Sizes after{before.nodes + 1, before.edges + edges};
    nodes_.make_room_for(after.nodes);
    edge_starts_.make_room_for(std::size_t{after.nodes} + 1);
    edges_.make_room_for(after.edges);
    if (symmetry_ != nullptr) twists_.make_room_for(after.edges);
    unfinished_.make_room_for(after.nodes / 64 + 1);
    if (!is_shared_) totals_->sizes.store(after, std::memory_order_relaxed);
    if (is_shared_ && !totals_->sizes.compare_exchange_weak(before, after)) continue;
    edge_starts_[NodeId{before.nodes}] = EdgeId{before.edges};
    edge_starts_[NodeId{after.nodes}] = EdgeId{after.edges};
    return before;
  }
}

NodeId Graph::add(NodeId from, EdgeId edge, LabelId label, const Node& node, std::span<const LabelId> moves) {
  const Sizes before = claim(node.edge_count);
  const NodeId id{before.nodes};
  Node& added = nodes_[id] = node;
  added.first_edge = EdgeId{before.edges};
  // The node starts with no parent. `connect` gives it one, unless another walker finds a path to it first.
  added.way = {most_ids, NodeId::none};
  for (std::uint32_t index = 0; index < moves.size(); ++index)
    edges_[EdgeId{before.edges + index}] = {NodeId::none, moves[index]};
  const NodeId target = insert(id);
  connect(from, edge, {target, label});
  if (target != id) {
    added.kind = NodeKind::spare;
    return target;
  }
  if (!moves.empty()) set_unfinished(id, true);
  if (node.kind == NodeKind::settled && is_shared_) ++totals_->states;
  if (node.kind == NodeKind::settled && !is_shared_)
    totals_->states.store(state_count() + 1, std::memory_order_relaxed);
  return id;
}

void Graph::connect(NodeId from, EdgeId edge, Edge found) {
  std::atomic_ref(edges_[edge]).store(found, std::memory_order_release);
  ++tried_;
  Node& source = nodes_[from];
  if (raw(edge) + 1 == raw(source.first_edge) + source.edge_count ||
      (edge == source.first_edge && (*labels_)[found.label].is_eager))
    set_unfinished(from, false);
  const Way better{std::atomic_ref(source.way).load(std::memory_order_relaxed).depth + 1, from};
  const std::atomic_ref way(nodes_[found.target].way);
  for (Way known = way.load(std::memory_order_relaxed); better.depth < known.depth;) {
    if (way.compare_exchange_weak(known, better)) break;
  }
}

NodeId Graph::append(NodeKind kind, std::span<const Edge> edges) {
  const auto count = static_cast<std::uint32_t>(edges.size());
  const Sizes before = claim(count);
  nodes_[NodeId{before.nodes}] = {{}, EdgeId{before.edges}, count & max_edges_of_node, kind, {most_ids, NodeId::none}};
  std::ranges::copy(edges, &edges_[EdgeId{before.edges}]);
  return NodeId{before.nodes};
}

Path Graph::path_to(NodeId id) const {
  std::vector<NodeId> nodes;
  for (; id != NodeId::none; id = std::atomic_ref(nodes_[id].way).load(std::memory_order_acquire).parent) {
    prefetch(nodes_[id].first_edge);
    nodes.push_back(id);
  }
  Path path;
  path.reserve(nodes.size());
  for (std::size_t at = nodes.size() - 1; at > 0; --at) {
    EdgeId edge = nodes_[nodes[at]].first_edge;
    while ((*this)[edge].target != nodes[at - 1]) edge = id_at<EdgeId>(raw(edge) + 1);
    path.push_back(edge);
  }
  return path;
}

std::vector<NodeId> Graph::survey() {
  std::vector<NodeId> order{NodeId::root};
  order.reserve(node_count());
  std::vector<bool> reached(node_count());
  std::uint32_t depth = 1;
  for (std::size_t next = 0, level_end = 1; next < order.size(); ++next) {
    if (next == level_end) std::tie(depth, level_end) = std::pair(depth + 1, order.size());
    const NodeId from = order[next];
    prefetch_bounds(order[std::min(next + 24, order.size() - 1)]);
    prefetch_edges(order[std::min(next + 12, order.size() - 1)]);
    const auto [first, end] = edge_bounds(from);
    for (const EdgeId edge : IdRange(first, raw(end) - raw(first))) {
      const NodeId target = edges_[edge].target;
      if (target == NodeId::none) break;
      if (reached[raw(target)]) continue;
      reached[raw(target)] = true;
      nodes_[target].way = {depth, from};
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
