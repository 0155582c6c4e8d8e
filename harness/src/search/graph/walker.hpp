#pragma once

#include "search/graph/eager_steps.hpp"
#include "search/graph/guides.hpp"
#include "search/graph/path_follower.hpp"
#include "workers/worker.hpp"

namespace eggshell::detail {

/// A step that had two different results from one declared state, which shows that the digest misses some state.
struct Mismatch {
  Task* task;  ///< Null if it was the start of the test.
  std::string step;
};

/// Tasks and requests are numbered as a process meets them, so processes agree only on those met before a fork.
struct KnownIds {
  static KnownIds of(Runtime& runtime) { return {runtime.journal().task_count, runtime.observer().request_count()}; }
  bool operator==(const KnownIds&) const = default;

  std::size_t tasks;
  std::size_t requests;
};

/// A step whose result the symmetry cannot rename until it has learnt more.
struct UnlearntStep {
  NodeId node;  ///< In the reduced graph, as is the edge.
  EdgeId edge;
  ComponentValues values;
  std::vector<RequestEvent> events;
  Mismatch mismatch;  ///< What to report if the twins disagree.
};

/// The strategy of the graph search. It follows a guide through the graph with live fibers, records where each new
/// edge leads, and checks that an old edge leads where it did before. Its runs need `RunSetup::folder`.
class Walker final : public Strategy {
 public:
  /// A `coarser` graph is given for a probe, and must be complete. The states of `graph` then also hold what the probed
  /// tasks may have copied, and each step must agree with the corresponding edge of `coarser`. `on_violation` is called
  /// while the run is still at the step that caused the violation.
  Walker(Worker& worker, Graph& graph, Guide& guide, const Graph* coarser,
         std::function<void(property_set)> on_violation);

  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;
  void end_run() override;

  [[nodiscard]] const std::optional<Mismatch>& mismatch() const { return mismatch_; }
  /// For a helper: a run that meets a task or request beyond these ends there, and its last step is not recorded.
  void keep_to(KnownIds known) { known_ = known; }
  /// Declares that runs also stop at these violations, so that the nodes there count as failed.
  void end_at(property_set kinds) { ends_at_ = always_checked | kinds; }
  [[nodiscard]] bool has_met_unknown_ids() const { return has_met_unknown_ids_; }
  [[nodiscard]] bool is_out_of_memory() const { return out_of_memory_; }

  /// Each new node gets an eager edge, if it has a move that may be one. `eager` must listen to the runs.
  void take_eager_steps(const EagerSteps& eager) { eager_ = &eager; }
  /// For a probe under symmetry whose states need not tell all frames apart, but only the names of this task.
  void follow_only(const Task& task) { followed_ = &task; }
  /// Set if the last run was stopped at such a step.
  std::optional<UnlearntStep> take_unlearnt_step() { return std::exchange(unlearnt_, std::nullopt); }
  /// Whether some state had a task that is about to unlock a mutex.
  [[nodiscard]] bool has_met_unlock() const { return has_met_unlock_; }
  /// Whether a task has made a choice in a step that was not its own. Such choices come in the order of the tasks.
  [[nodiscard]] bool has_met_choice_in_order() const { return has_met_choice_in_order_; }
  /// Whether a run was stopped at a timer that waits for idleness, which the symmetry cannot rename.
  [[nodiscard]] bool has_met_long_timer() const { return has_met_long_timer_; }

 private:
  struct Position {
    NodeId node;
    EdgeId edge;
  };

  /// Returns whether the run goes on, in which case `at_` has the edge to take.
  bool advance(const Arrival& arrival);
  /// Records the edge just taken if it is new. Returns whether the run agrees with the graph.
  bool arrive(const Arrival& arrival);
  /// Whether the run agrees with the next edge of a known route, as far as that can be seen without a digest.
  bool pass_by(const Arrival& arrival, std::uint64_t effect_hash);
  /// The digest of the node that the run has come to.
  Digest identify(const Arrival& arrival);
  /// The same under symmetry. It renames the effect and moves the frame on. With no result, the run must stop.
  std::optional<Digest> identify_class(const Arrival& arrival, Effect& effect);
  [[nodiscard]] Digest refine(Digest coarse) const;
  void record_edge(Digest digest, const Arrival& arrival, const Effect& effect, std::uint64_t effect_hash);
  bool label_moves(std::span<const Move> moves);
  bool label_answers(std::span<Task* const> tasks);
  [[nodiscard]] Task* name_in_graph(Task* task) const {
    return symmetry_ == nullptr ? task : symmetry_->image(symmetry_->group().inverse(frame_), task);
  }
  [[nodiscard]] Mismatch describe_step() const;
  static Digest digest_by_route(const Graph& graph, Position from);
  static bool agrees(const Graph& graph, EdgeId edge, Digest digest, const Arrival& arrival, std::uint64_t effect_hash);
  void add_node(Digest digest, const Arrival& arrival, LabelId label);
  void note_mismatch();

  Worker* worker_;
  Runtime* runtime_;
  Graph* graph_;
  Guide* guide_;
  const Graph* coarser_;
  Symmetry* symmetry_;
  Permutation frame_ = Permutation::identity;
  const EagerSteps* eager_ = nullptr;
  const Task* followed_ = nullptr;
  std::optional<UnlearntStep> unlearnt_;
  bool has_met_unlock_ = false;
  bool has_met_choice_in_order_ = false;
  bool has_met_long_timer_ = false;
  std::function<void(property_set)> on_violation_;
  Position at_{};
  Position coarse_at_{};
  bool stopped_ = false;
  bool out_of_memory_ = false;
  property_set ends_at_ = always_checked;
  bool trusts_routes_ = false;
  bool has_met_unknown_ids_ = false;
  std::optional<KnownIds> known_;
  std::optional<Mismatch> mismatch_;
  Task* last_task_ = nullptr;
  OpKind last_operation_ = OpKind::unknown;
  Site last_site_;
  std::vector<MoveLabel> sorted_labels_;
  std::vector<LabelId> new_labels_;
};

}  // namespace eggshell::detail
