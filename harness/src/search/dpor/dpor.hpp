#pragma once

// The dpor search: dynamic partial-order reduction. It runs one schedule for each order of the steps that conflict, and
// leaves out the schedules that differ only in the order of independent steps. It needs no declared state and stores no
// states, so every run starts the test again and repeats a prefix of the run before.
//
// The search keeps one `Point` for each step of the current run (point.hpp). After a run, `RaceFinder` (races.hpp)
// finds the pairs of conflicting steps that could have come in the other order, and adds a sequence that reverses each
// pair to the wakeup tree of the earlier step's point (wakeup_tree.hpp). The search then backtracks to the deepest
// point that has work left. To share it among workers, tree_split.hpp cuts the tree of schedules into subtrees, called
// pieces, at the moves that way_to_cut.hpp chooses.
//
// Invariants: a repeated prefix must offer the same moves as before, or the search stops and reports nondeterminism;
// and a move enters a point's sleep set only after it has been explored there with every answer to its choices.
//
// Read this file first, and then event.hpp and point.hpp. dpor.cpp names the paper and lists the departures from it.

#include "search/dpor/races.hpp"
#include "search/dpor/step_order.hpp"
#include "search/enumeration.hpp"

namespace eggshell::detail {

/// The prefix that all the executions of one piece of a search begin with. The default value stands for the whole
/// search.
struct SharedPrefix {
  /// The answers to the choices before the first step. If it has no value, all answers are explored.
  std::optional<Answers> start;
  std::vector<Event> steps;
  /// Moves that another piece explores first. Each is paired with the index of the point at which it enters the sleep
  /// set.
  std::vector<std::pair<std::size_t, Point::Sleeper>> sleepers;
};

/// The strategy that explores one piece, or the whole tree if `open` is never called. The runtime must outlive it.
class Dpor final : public Enumerator {
 public:
  explicit Dpor(Runtime& runtime) : runtime_(&runtime), races_(runtime, points_) {}

  void adjust(RunSetup& setup) override {
    setup.sleeps = SleepPolicy::unlimited;
    setup.touches = &touches_;
  }
  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;
  bool advance(RunEnd ending) override;

  /// Forgets all that has been explored, and starts on the piece with this prefix.
  void open(SharedPrefix opening);
  // The two halves of `advance`. Between them, the points of the last run can be inspected. `backtrack` returns whether
  // another run is needed.
  void find_races(RunEnd ending);
  bool backtrack();
  [[nodiscard]] const Point& point(std::size_t step) const { return points_[step]; }
  [[nodiscard]] std::size_t steps_made() const { return made_; }
  [[nodiscard]] std::span<const StepRace> races() const { return races_.races(); }
  /// Whether a step is sure to have the same footprint and choices when independent steps change places. An address in
  /// unmodified code may depend on that order, and so may the stores that are worth trying under weak memory.
  [[nodiscard]] bool keeps_footprints_in_any_order() const {
    return runtime_->weak_memory() == nullptr && !runtime_->has_seen(Fact::unmodified);
  }
  /// For each choice before the first step: the answer that was given, and the number of possible answers.
  [[nodiscard]] std::span<const std::pair<std::uint32_t, std::uint32_t>> start_choices() const {
    return start_choices_;
  }

 private:
  std::optional<std::uint32_t> choose_at_start(Choice choice);
  [[nodiscard]] bool races_with_last_store(Choice choice) const;
  void add_point(std::span<const Move> moves);
  bool select_event(Point& point, std::span<const Move> moves, bool is_new);
  bool select_freely(Point& point, std::span<const Move> moves);
  void end_step(std::span<const Move> moves_now);
  void check_repeated_step(Point& point);
  void require(Point& point, Move move);
  static void plan_other_answers(Point& point);
  void note_failure();
  void note_exit();
  static void put_to_sleep(Point& point);

  Runtime* runtime_;
  PointStack points_;
  RaceFinder races_;
  SharedPrefix opening_;
  /// The index of the first point at which this run may differ from the last. The steps before it are repeated.
  std::uint32_t first_open_ = 0;
  std::uint32_t made_ = 0;  ///< The number of steps that this run has completed.
  bool in_step_ = false;
  bool has_met_choice_ = false;       ///< In any step of this piece.
  bool needs_idleness_ = false;       ///< The newest step could be made only because nothing else could move.
  bool waited_for_idleness_ = false;  ///< The same is true of some timer that was on offer at that step.
  std::vector<Touch> touches_;
  std::vector<Move> offered_;  ///< The moves that were on offer at the newest step.
  RoundRobin round_robin_;
  StepOrder order_;  ///< Only under weak memory.
  std::uint32_t decisions_before_steps_ = 0;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> start_choices_;
  std::size_t start_choices_made_ = 0;
};

}  // namespace eggshell::detail
