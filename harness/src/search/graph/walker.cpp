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
      symmetry_((coarser != nullptr ? *coarser : graph).symmetry()),
      on_violation_(std::move(on_violation)) {}

void Walker::begin_run() {
  runtime_->observer().records_events = true;
  guide_->next(NodeId::root);
  at_ = coarse_at_ = {NodeId::root, EdgeId::start};
  frame_ = Permutation::identity;
  stopped_ = false;
  trusts_routes_ = coarser_ == nullptr && graph_->edge_count() > fully_checked_edges &&
                   !runtime_->has_seen(Fact::watch) && !runtime_->setup().folder->has_folded();
  std::ignore = runtime_->setup().folder->take_fold();
  last_task_ = nullptr;
}

Pick Walker::pick(std::span<const Move> moves) {
  if (!advance(Arrival::at(moves))) return std::nullopt;
  const Label& label = graph_->label(at_.edge);
  const Move wanted{symmetry_ == nullptr ? label.task : symmetry_->image(frame_, label.task), label.kind};
  // The label may be of a choice, after a mismatch that has not shown yet, or of a task that only another walker knows.
  // Its task is not dereferenced in those cases.
  std::size_t index = known_ || wanted.task == nullptr ? moves.size() : wanted.task->ready_index;
  if (index >= moves.size() || moves[index] != wanted)
    index = static_cast<std::size_t>(std::ranges::find(moves, wanted) - moves.begin());
  if (index == moves.size()) {
    note_mismatch();
    return std::nullopt;
  }
  last_task_ = wanted.task;
  last_operation_ = wanted.task->pending->kind;
  last_site_ = wanted.task->pending->site;
  return index;
}

std::optional<std::uint32_t> Walker::choose(Choice choice) {
  const Task& chooser = runtime_->current();
  if (&chooser != last_task_ && chooser.component != ComponentId::shared) has_met_choice_in_order_ = true;
  if (!advance(Arrival::at(choice))) return std::nullopt;
  const Label& label = graph_->label(at_.edge);
  if (label.chosen == nullptr) return raw(at_.edge) - raw(graph_->edge_bounds(at_.node).first);
  const std::optional<std::uint32_t> answer =
      answer_that_picks(symmetry_->image(frame_, label.chosen), label, choice.tasks);
  if (!answer) note_mismatch();
  return answer;
}

// A run that ended by itself arrives at a node with no edges.
void Walker::end_run() {
  if (stopped_ || runtime_->journal().length == Journal::max_decisions) return;
  advance(Arrival::at_end(!(runtime_->violations() & ends_at_).empty()));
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
  Effect effect{runtime_->violation_log().take(), events, runtime_->timers().take_activity(),
                runtime_->setup().folder->take_fold()};
  if (!effect.violations.empty()) [[unlikely]]
    on_violation_(effect.violations);
  if (known_ && *known_ != KnownIds::of(*runtime_)) [[unlikely]] {
    has_met_unknown_ids_ = true;
    return false;
  }
  if (trusts_routes_ && guide_->is_on_its_way()) {
    if (symmetry_ == nullptr) return pass_by(arrival, effect.hash());
    symmetry_->normalise(events, std::exchange(frame_, graph_->frame_after(at_.edge, frame_)));
    return pass_by(arrival, Effect{effect.violations, events}.hash());
  }

  const std::optional<Digest> identity = symmetry_ == nullptr ? identify(arrival) : identify_class(arrival, effect);
  if (!identity) return false;
  const std::uint64_t effect_hash = effect.hash();
  Digest digest = *identity;
  if (coarser_ != nullptr) {
    if (!agrees(*coarser_, coarse_at_.edge, digest, arrival, effect_hash)) return false;
    coarse_at_.node = (*coarser_)[coarse_at_.edge].target;
    digest = arrival.has_identity ? refine(digest) : digest_by_route(*graph_, at_);
  }
  if ((*graph_)[at_.edge].target == NodeId::none) record_edge(digest, arrival, effect, effect_hash);
  events.clear();
  at_.node = (*graph_)[at_.edge].target;
  return at_.node != NodeId::none && agrees(*graph_, at_.edge, digest, arrival, effect_hash);
}

bool Walker::pass_by(const Arrival& arrival, std::uint64_t effect_hash) {
  runtime_->observer().events.clear();
  at_.node = (*graph_)[at_.edge].target;
  return graph_->all_edges(at_.node).size() == arrival.edge_count && graph_->label(at_.edge).effect_hash == effect_hash;
}

// In a probe, this and `identify_class` give the digest in the coarser graph.
Digest Walker::identify(const Arrival& arrival) {
  if (!arrival.has_identity)
    return coarser_ != nullptr ? digest_by_route(*coarser_, coarse_at_) : digest_by_route(*graph_, at_);
  const Digest digest = runtime_->digest();
  // The same declared state can be at a choice in different tasks, so the chooser is part of the identity.
  return arrival.kind == NodeKind::choice ? seal(fold(digest, raw(runtime_->current().key))) : digest;
}

std::optional<Digest> Walker::identify_class(const Arrival& arrival, Effect& effect) {
  has_met_long_timer_ = has_met_long_timer_ || effect.timers.pending.any();
  if (has_met_long_timer_) return std::nullopt;
  const Graph& reduced = coarser_ != nullptr ? *coarser_ : *graph_;
  const Position from = coarser_ != nullptr ? coarse_at_ : at_;
  std::vector<RequestEvent>& events = runtime_->observer().events;
  // Which of the woken tasks ran before a failure depends on their names.
  if (runtime_->is_failing()) events.clear();
  Orbits& orbits = symmetry_->orbits();
  std::span<const Digest> values;
  if (arrival.has_identity)
    values = symmetry_->present_values(arrival.kind == NodeKind::choice ? &runtime_->current() : nullptr);
  if (!orbits.read(values) || !symmetry_->can_rename(events)) [[unlikely]] {
    unlearnt_ = {from.node, from.edge, {values.begin(), values.end()}, events, describe_step()};
    return std::nullopt;
  }

  symmetry_->normalise(events, frame_);
  const Task* folded = effect.fold.task;
  effect = {effect.violations, events};
  if (folded != nullptr) {
    effect.fold = {FoldId{(arrival.has_identity ? orbits.class_of(folded->component) : 0) | 1U},
                   symmetry_->image(symmetry_->group().inverse(frame_), folded)};
  }
  if (reduced[from.edge].target == NodeId::none) {
    graph_->set_twists(from.edge,
                       arrival.has_identity ? symmetry_->twists_between(frame_, orbits.least_frames()) : TwistSet{});
  }
  frame_ = reduced.frame_after(from.edge, frame_);
  return arrival.has_identity ? orbits.digest_in(frame_) : digest_by_route(reduced, from);
}

// A probe's states hold what the probed task may have copied. Under symmetry they also hold the frame, or as much of it
// as says which task is the probed one.
Digest Walker::refine(Digest coarse) const {
  if (symmetry_ != nullptr) {
    const Task* name = symmetry_->image(symmetry_->group().inverse(frame_), followed_);
    coarse = seal(fold(coarse, name != nullptr ? raw(name->key) : raw(frame_)));
  }
  coarse += StateTracker::probe_digest(runtime_->live_tasks());
  return coarse;
}

void Walker::record_edge(Digest digest, const Arrival& arrival, const Effect& effect, std::uint64_t effect_hash) {
  LabelId move = (*graph_)[at_.edge].label;
  if (eager_ != nullptr && graph_->labels()[move].is_eager) {
    const bool only_asks =
        std::ranges::all_of(effect.events, [](RequestEvent each) { return each.kind == RequestEvent::Kind::made; });
    if (!eager_->was_independent() || arrival.kind != NodeKind::settled || !effect.violations.empty() || !only_asks) {
      MoveLabel ordinary = static_cast<const MoveLabel&>(graph_->labels()[move]);
      ordinary.is_eager = false;
      move = graph_->labels().of(ordinary);
    }
  }
  const LabelId label = graph_->labels().with_effect(move, effect, effect_hash);
  const NodeId target = graph_->find(digest);
  target == NodeId::none ? add_node(digest, arrival, label) : graph_->connect(at_.node, at_.edge, {target, label});
}

// It adds nothing if the node has a task that the graph has no name for.
void Walker::add_node(Digest digest, const Arrival& arrival, LabelId label) {
  sorted_labels_.clear();
  if (!label_moves(arrival.moves) || (symmetry_ != nullptr && !label_answers(arrival.choosable))) return;
  new_labels_.assign(arrival.edge_count, LabelId::choice);
  std::ranges::transform(sorted_labels_, new_labels_.begin(),
                         [&](const MoveLabel& each) { return graph_->labels().of(each); });
  const auto edge_count = static_cast<std::uint32_t>(arrival.edge_count);
  graph_->add(at_.node, at_.edge, label, {digest, EdgeId::none, edge_count & max_edges_of_node, arrival.kind, {}},
              new_labels_);
}

bool Walker::label_moves(std::span<const Move> moves) {
  const Spin spin = runtime_->has_main_ended() ? Spin::after_main : Spin::spinning;
  for (const Move move : moves) {
    const Task& task = *move.task;
    has_met_unlock_ = has_met_unlock_ || task.pending->kind == OpKind::unlock;
    sorted_labels_.push_back({name_in_graph(move.task), move.kind, task.pace,
                              task.place.loop.has_repeated ? spin : Spin::none, task.pending_rank(),
                              eager_ != nullptr && moves.size() > 1 && eager_->is_candidate(move)});
    if (sorted_labels_.back().task == nullptr) return false;
  }
  // The edges are sorted by lineage, because the order of the moves on offer may depend on the path that led here.
  std::ranges::sort(sorted_labels_, [](const MoveLabel& left, const MoveLabel& right) {
    return left.task == right.task ? left.kind < right.kind : left.task->precedes(*right.task);
  });
  const auto eager = std::ranges::find_if(sorted_labels_, &MoveLabel::is_eager);
  if (eager == sorted_labels_.end()) return true;
  std::rotate(sorted_labels_.begin(), eager, eager + 1);
  for (MoveLabel& other : std::span(sorted_labels_).subspan(1)) other.is_eager = false;
  return true;
}

// The position of a task among the answers depends on its name, so an answer is labelled with the task that it picks.
bool Walker::label_answers(std::span<Task* const> tasks) {
  if (tasks.empty()) return true;
  for (auto task = tasks.begin(); task != tasks.end(); ++task) {
    const auto turn = static_cast<std::uint32_t>(std::count(tasks.begin(), task, *task));
    sorted_labels_.push_back({.chosen = name_in_graph(*task), .turn = turn});
    if (sorted_labels_.back().chosen == nullptr) return false;
  }
  std::ranges::sort(sorted_labels_, [](const MoveLabel& left, const MoveLabel& right) {
    return left.chosen == right.chosen ? left.turn < right.turn : left.chosen->precedes(*right.chosen);
  });
  return true;
}

Mismatch Walker::describe_step() const {
  if (last_task_ == nullptr) return {nullptr, "main starts"};
  std::string step = Tracer::of(last_task_->name()) + ' ' + wording_of(last_operation_).doing;
  if (last_site_.line() != 0) step += " at " + Tracer::of(last_site_);
  return {last_task_, std::move(step)};
}

void Walker::note_mismatch() {
  stopped_ = true;
  if (!has_met_unknown_ids_ && !unlearnt_ && !has_met_long_timer_) mismatch_ = describe_step();
}

}  // namespace eggshell::detail
