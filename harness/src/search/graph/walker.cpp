#include "search/graph/walker.hpp"

namespace eggshell::detail {

namespace {

/// In a graph with more edges than this, a run along known edges compares the digest only where they end, to save time.
constexpr std::uint32_t fully_checked_edges = 200'000;

}  // namespace

Walker::Walker(Worker& worker, Graph& graph, Guide& guide, const Graph* coarser,
               std::function<void(property_set)> on_violation)
    : worker_(&worker),
      runtime_(&worker.runtime()),
      graph_(&graph),
      guide_(&guide),
      coarser_(coarser),
      on_violation_(std::move(on_violation)) {}

void Walker::begin_run() {
  runtime_->observer().records_events = true;
  guide_->next(NodeId::root);
  at_ = coarse_at_ = {NodeId::root, EdgeId::start};
  stopped_ = false;
  trusts_routes_ = coarser_ == nullptr && graph_->edge_count() > fully_checked_edges &&
                   !runtime_->has_seen(Fact::watch) && !runtime_->setup().folder->has_folded();
  std::ignore = runtime_->setup().folder->take_fold();
  last_task_ = nullptr;
}

Pick Walker::pick(std::span<const Move> moves) {
  if (!advance({NodeKind::settled, true, moves.size(), moves})) return std::nullopt;
  const Label& label = graph_->label(at_.edge);
  const auto is_it = [&](Move move) { return move.task == label.task && move.kind == label.kind; };
  // The label may be of a choice, after a mismatch that has not shown yet, or of a task that only another walker knows.
  // Its task is not dereferenced in those cases.
  std::size_t index = known_ || label.task == nullptr ? moves.size() : label.task->ready_index;
  if (index >= moves.size() || !is_it(moves[index]))
    index = static_cast<std::size_t>(std::ranges::find_if(moves, is_it) - moves.begin());
  if (index == moves.size()) {
    note_mismatch();
    return std::nullopt;
  }
  last_task_ = label.task;
  last_operation_ = label.task->pending->kind;
  last_site_ = label.task->pending->site;
  return index;
}

std::optional<std::uint32_t> Walker::choose(Choice choice) {
  if (!advance({NodeKind::choice, choice.fully_declared, choice.count})) return std::nullopt;
  return raw(at_.edge) - raw(graph_->edge_bounds(at_.node).first);
}

// A run that ended by itself arrives at a node with no edges.
void Walker::end_run() {
  if (stopped_ || runtime_->journal().length == Journal::max_decisions) return;
  const bool has_failed = !(runtime_->violations() & ends_at_).empty();
  advance({has_failed ? NodeKind::failed : NodeKind::settled, !has_failed, 0});
}

bool Walker::advance(const Arrival& arrival) {
  stopped_ = true;
  try {
    if (arrival.edge_count > max_edges_of_node) throw std::bad_alloc();
    if (!arrive(arrival)) {
      note_mismatch();
      return false;
    }
    if (arrival.edge_count == 0 || worker_->should_stop()) return false;
    at_.edge = guide_->next(at_.node);
  } catch (const std::bad_alloc&) {
    out_of_memory_ = true;
    return false;
  }
  if (at_.edge == EdgeId::none) return false;
  if (coarser_ != nullptr) {
    coarse_at_.edge = id_at<EdgeId>(raw((*coarser_)[coarse_at_.node].first_edge) + raw(at_.edge) -
                                    raw((*graph_)[at_.node].first_edge));
  }
  stopped_ = false;
  return true;
}

// A digest for a node that has no identity of its own, made from its parent's digest and the index of the edge.
Digest Walker::digest_by_route(const Graph& graph, Position from) {
  const Node& node = graph[from.node];
  return seal(fold(node.digest, Word{raw(from.edge) - raw(node.first_edge)}));
}

bool Walker::agrees(const Graph& graph, EdgeId edge, Digest digest, const Arrival& arrival, std::uint64_t effect_hash) {
  const Node& target = graph[graph[edge].target];
  return target.digest == digest && target.kind == arrival.kind && target.edge_count == arrival.edge_count &&
         graph.label(edge).effect_hash == effect_hash;
}

bool Walker::arrive(const Arrival& arrival) {
  std::vector<RequestEvent>& events = runtime_->observer().events;
  const Effect effect{runtime_->violation_log().take(), events, runtime_->timers().take_activity(),
                      runtime_->setup().folder->take_fold()};
  if (!effect.violations.empty()) [[unlikely]]
    on_violation_(effect.violations);
  const std::uint64_t effect_hash = effect.hash();
  if (known_ && *known_ != KnownIds::of(*runtime_)) [[unlikely]] {
    has_met_unknown_ids_ = true;
    return false;
  }
  if (trusts_routes_ && guide_->is_on_its_way()) {
    events.clear();
    at_.node = (*graph_)[at_.edge].target;
    const auto [first, end] = graph_->edge_bounds(at_.node);
    return raw(end) - raw(first) == arrival.edge_count && graph_->label(at_.edge).effect_hash == effect_hash;
  }

  Digest digest = arrival.has_identity ? runtime_->digest() : digest_by_route(*graph_, at_);
  // The same declared state can be at a choice in different tasks, so the chooser is part of the identity.
  if (arrival.has_identity && arrival.kind == NodeKind::choice)
    digest = seal(fold(digest, raw(runtime_->current().key)));
  if (coarser_ != nullptr) {
    const Digest coarse = arrival.has_identity ? digest : digest_by_route(*coarser_, coarse_at_);
    if (!agrees(*coarser_, coarse_at_.edge, coarse, arrival, effect_hash)) return false;
    coarse_at_.node = (*coarser_)[coarse_at_.edge].target;
    if (arrival.has_identity) digest += StateTracker::probe_digest(runtime_->live_tasks());
  }

  if (const Edge edge = (*graph_)[at_.edge]; edge.target == NodeId::none) {
    const NodeId target = graph_->find(digest);
    const LabelId label = graph_->labels().with_effect(edge.label, effect, effect_hash);
    target == NodeId::none ? add_node(digest, arrival, label) : graph_->connect(at_.node, at_.edge, {target, label});
  }
  events.clear();
  at_.node = (*graph_)[at_.edge].target;
  return agrees(*graph_, at_.edge, digest, arrival, effect_hash);
}

void Walker::add_node(Digest digest, const Arrival& arrival, LabelId label) {
  sorted_moves_.assign(arrival.moves.begin(), arrival.moves.end());
  // The edges are sorted by lineage, because the order of the moves on offer may depend on the path that led here.
  std::ranges::sort(sorted_moves_, [](Move left, Move right) {
    return left.task == right.task ? left.kind < right.kind : left.task->precedes(*right.task);
  });
  new_labels_.assign(arrival.edge_count, LabelId::choice);
  const Spin spin = runtime_->has_main_ended() ? Spin::after_main : Spin::spinning;
  std::ranges::transform(sorted_moves_, new_labels_.begin(), [&](Move move) {
    return graph_->labels().of(move, move.task->place.loop.has_repeated ? spin : Spin::none);
  });
  const auto edge_count = static_cast<std::uint32_t>(arrival.edge_count);
  graph_->add(at_.node, at_.edge, label, {digest, EdgeId::none, edge_count & max_edges_of_node, arrival.kind, {}},
              new_labels_);
}

void Walker::note_mismatch() {
  stopped_ = true;
  if (has_met_unknown_ids_) return;
  mismatch_ = {last_task_, "main starts"};
  if (last_task_ == nullptr) return;
  mismatch_->step = Tracer::of(last_task_->name()) + ' ' + wording_of(last_operation_).doing;
  if (last_site_.line() != 0) mismatch_->step += " at " + Tracer::of(last_site_);
}

}  // namespace eggshell::detail
