#pragma once

#include "search/graph/guides.hpp"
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

 private:
  /// What the run has come to, at the end of an edge.
  struct Arrival {
    NodeKind kind;
    /// Whether the digest identifies it. If not, it is identified by the edge that led to it.
    bool has_identity;
    std::size_t edge_count;
    std::span<const Move> moves = {};
  };

  struct Position {
    NodeId node;
    EdgeId edge;
  };

  /// Returns whether the run goes on, in which case `at_` has the edge to take.
  bool advance(const Arrival& arrival);
  /// Records the edge just taken if it is new. Returns whether the run agrees with the graph.
  bool arrive(const Arrival& arrival);
  static Digest digest_by_route(const Graph& graph, Position from);
  static bool agrees(const Graph& graph, EdgeId edge, Digest digest, const Arrival& arrival, std::uint64_t effect_hash);
  void add_node(Digest digest, const Arrival& arrival, LabelId label);
  void note_mismatch();

  Worker* worker_;
  Runtime* runtime_;
  Graph* graph_;
  Guide* guide_;
  const Graph* coarser_;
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
  std::vector<Move> sorted_moves_;
  std::vector<LabelId> new_labels_;
};

}  // namespace eggshell::detail
