#include "search/graph/unfolding.hpp"

#include "search/graph/subgraph.hpp"

namespace eggshell::detail {
namespace {

/// Builds the real graph breadth first. Nodes get their ids as they are met, and are appended in that order.
class Unfolding {
 public:
  explicit Unfolding(const Graph& reduced)
      : reduced_(&reduced),
        symmetry_(reduced.symmetry()),
        order_(symmetry_->group().order()),
        renamed_labels_(reduced.labels().all().size() * order_, LabelId::none),
        real_(std::make_unique<Graph>(reduced.labels(), Graph::Lookup::none)) {
    if (order_ <= largest_dense_order) dense_ids_.make_room_for(reduced.node_count() * order_);
  }

  std::unique_ptr<Graph> whole() && {
    const Edge start = real_edge(EdgeId::start, Permutation::identity);
    expand(nullptr);
    real_->connect(NodeId::root, EdgeId::start, start);
    return std::move(real_);
  }

  std::unique_ptr<Graph> waits_of(RequestId request) && {
    // Whether a real edge ends the wait depends on which request of the class its frame renames to this one.
    std::vector<std::optional<WaitMarks>> marks(symmetry_->group().order());
    std::vector<const WaitMarks*> marks_in_frame;
    std::unordered_map<RequestId, const WaitMarks*> of_request;
    for (const Permutation frame : symmetry_->group().all()) {
      const RequestId own = symmetry_->image(symmetry_->group().inverse(frame), request);
      const WaitMarks*& known = of_request[own];
      if (known == nullptr) known = &marks[raw(frame)].emplace(*reduced_, own);
      marks_in_frame.push_back(known);
    }
    const std::vector<Edge> starts = starts_of_waits(marks_in_frame);
    expand(&marks_in_frame);

    // The starts hang on a chain of nodes, because one node cannot have that many edges.
    NodeId chain = end_of_waits;
    for (std::span rest(starts); !rest.empty(); rest = rest.subspan(edges_.size() - 1)) {
      const std::span some = rest.first(std::min<std::size_t>(rest.size(), max_edges_of_node - 1));
      edges_.assign(some.begin(), some.end());
      edges_.push_back({chain, LabelId::choice});
      chain = real_->append(NodeKind::choice, edges_);
    }
    real_->connect(NodeId::root, EdgeId::start, {chain, LabelId::choice});
    return std::move(real_);
  }

 private:
  /// A larger group has so many frames for each real state that an array for all of them would be mostly empty.
  static constexpr std::size_t largest_dense_order = 64;
  static constexpr NodeId end_of_waits{1};
  enum class PairId : std::size_t {};

  struct State {
    NodeId node;
    Permutation frame;
  };

  std::vector<Edge> starts_of_waits(const std::vector<const WaitMarks*>& marks_in_frame) {
    real_->append(NodeKind::failed, {});
    std::vector<std::vector<Permutation>> frames_of_label(reduced_->labels().all().size());
    for (std::size_t label = 0; label < frames_of_label.size(); ++label) {
      for (const Permutation frame : symmetry_->group().all()) {
        if (marks_in_frame[raw(frame)]->starts({NodeId::none, id_at<LabelId>(label)}))
          frames_of_label[label].push_back(frame);
      }
    }
    std::vector<Edge> starts;
    std::vector<LabelId> last_start_at;
    for (const EdgeId edge : IdRange(EdgeId::start, reduced_->edge_count())) {
      for (const Permutation frame : frames_of_label[raw((*reduced_)[edge].label)]) {
        const Edge start = real_edge(edge, frame);
        if (last_start_at.size() <= raw(start.target))
          last_start_at.resize(std::size_t{raw(start.target)} * 2, LabelId::none);
        if (std::exchange(last_start_at[raw(start.target)], start.label) != start.label) starts.push_back(start);
      }
    }
    return starts;
  }

  /// With `marks_in_frame`, it goes no further than the end of a wait. The order of the edges then does not matter.
  void expand(const std::vector<const WaitMarks*>* marks_in_frame) {
    std::vector<EdgeId> order;
    for (; !queue_.empty(); queue_.pop_front()) {
      const auto [node, frame] = queue_.front();
      reduced_->prefetch_edges(queue_[std::min<std::size_t>(8, queue_.size() - 1)].node);
      order.clear();
      for (const EdgeId edge : reduced_->all_edges(node)) order.push_back(edge);
      if (marks_in_frame == nullptr)
        std::ranges::sort(order,
                          [&, at = frame](EdgeId one, EdgeId other) { return comes_first(*reduced_, at, one, other); });
      edges_.clear();
      for (const EdgeId edge : order) {
        const Edge own = (*reduced_)[edge];
        if (own.target == NodeId::none) {
          edges_.push_back({NodeId::none, real_label(own.label, frame)});
        } else if (marks_in_frame != nullptr && (*marks_in_frame)[raw(frame)]->ends(own)) {
          edges_.push_back({end_of_waits, real_label(own.label, frame)});
        } else {
          edges_.push_back(real_edge(edge, frame));
        }
      }
      real_->append((*reduced_)[node].kind, edges_);
    }
  }

  // Of the frames that give the same real state, the least stands for all.
  Edge real_edge(EdgeId edge, Permutation frame) {
    const Edge own = (*reduced_)[edge];
    Permutation next{std::numeric_limits<std::uint16_t>::max()};
    for (const Permutation twist : reduced_->twists(edge))
      next = std::min(next, symmetry_->group().compose(frame, twist));
    const PairId pair{raw(own.target) * order_ + raw(next)};
    NodeId& id = order_ <= largest_dense_order ? dense_ids_[pair] : sparse_ids_[pair];
    if (id == NodeId::root) {
      id = id_at<NodeId>(real_->node_count() + queue_.size());
      queue_.push_back({own.target, next});
    }
    return {id, real_label(own.label, frame)};
  }

  LabelId real_label(LabelId label, Permutation frame) {
    LabelId& known = renamed_labels_[raw(label) * order_ + raw(frame)];
    if (known == LabelId::none) [[unlikely]]
      known = rename(reduced_->labels()[label], frame);
    return known;
  }

  LabelId rename(const Label& label, Permutation frame) const {
    std::vector<RequestEvent> events(label.events.begin(), label.events.end());
    for (RequestEvent& event : events) event.request = symmetry_->image(frame, event.request);
    MoveLabel move = static_cast<const MoveLabel&>(label);
    move.task = symmetry_->image(frame, label.task);
    move.chosen = symmetry_->image(frame, label.chosen);
    const Effect effect{label.violations, events};
    return reduced_->labels().with_effect(reduced_->labels().of(move), effect, effect.hash());
  }

  const Graph* reduced_;
  const Symmetry* symmetry_;
  std::size_t order_;
  std::vector<LabelId> renamed_labels_;
  std::unique_ptr<Graph> real_;
  /// By node and frame. `root` marks a state that has not been met.
  GrowingArray<PairId, NodeId> dense_ids_;
  std::unordered_map<PairId, NodeId> sparse_ids_;
  std::deque<State> queue_;  ///< The states that have an id, and have not been appended.
  std::vector<Edge> edges_;
};

}  // namespace

bool comes_first(const Graph& graph, Permutation frame, EdgeId one, EdgeId other) {
  const Label& left = graph.label(one);
  const Label& right = graph.label(other);
  if (left.is_eager != right.is_eager) return left.is_eager;
  const Task* first = graph.image(frame, left.task != nullptr ? left.task : left.chosen);
  const Task* second = graph.image(frame, right.task != nullptr ? right.task : right.chosen);
  return first == second ? one < other : first->precedes(*second);
}

std::unique_ptr<Graph> unfold(const Graph& reduced) { return Unfolding(reduced).whole(); }

std::unique_ptr<Graph> unfold_waits(const Graph& reduced, RequestId request) {
  return Unfolding(reduced).waits_of(request);
}

}  // namespace eggshell::detail
