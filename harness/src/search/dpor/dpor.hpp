#pragma once

#include "search/dpor/races.hpp"
#include "search/enumeration.hpp"

namespace eggshell::detail {

/// What all the executions of one piece of a search begin with.
struct SharedPrefix {
  /// The answers to the choices before the first step. With none, all are explored.
  std::optional<Answers> start;
  std::vector<Event> steps;
  /// Moves that another piece makes first, each with the number of steps after which it falls asleep.
  std::vector<std::pair<std::size_t, Point::Sleeper>> sleepers;
};

class Dpor final : public Enumerator {
 public:
  explicit Dpor(Runtime& runtime) : runtime_(&runtime), races_(runtime) {}

  void adjust(RunSetup& setup) override {
    setup.sleeps = SleepPolicy::unlimited;
    setup.touches = &touches_;
  }
  void begin_run() override;
  Pick pick(std::span<const Move> moves) override;
  std::optional<std::uint32_t> choose(Choice choice) override;
  bool advance(RunEnd ending) override;

  /// Starts afresh, on one piece.
  void open(SharedPrefix opening);
  // The two halves of `advance`. Between them the run can be looked at.
  void find_races(RunEnd ending);
  bool backtrack();
  [[nodiscard]] const Point& point(std::size_t step) const { return points_[step]; }
  [[nodiscard]] std::size_t steps_made() const { return made_; }
  /// Each answer and count, before the first step.
  [[nodiscard]] std::span<const std::pair<std::uint32_t, std::uint32_t>> start_choices() const {
    return start_choices_;
  }

 private:
  std::optional<std::uint32_t> choose_at_start(Choice choice);
  void add_point(std::span<const Move> moves);
  bool select_event(Point& point, std::span<const Move> moves, bool is_new);
  bool select_freely(Point& point, std::span<const Move> moves);
  void end_step(std::span<const Move> moves_now);
  void require(Point& point, Move move);
  static void plan_other_answers(Point& point);
  void note_failure();
  void note_exit();
  static void put_to_sleep(Point& point);

  Runtime* runtime_;
  RaceFinder races_;
  SharedPrefix opening_;
  std::deque<Point> points_;
  /// The steps before this point are those of the last run.
  std::uint32_t first_open_ = 0;
  std::uint32_t made_ = 0;
  bool in_step_ = false;
  bool has_met_choice_ = false;       ///< In any step of this piece.
  bool needs_idleness_ = false;       ///< The newest step does.
  bool waited_for_idleness_ = false;  ///< Some move on offer there does.
  std::vector<Touch> touches_;
  std::vector<Move> offered_;  ///< At the newest step.
  RoundRobin round_robin_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> start_choices_;
  std::size_t start_choices_made_ = 0;
};

}  // namespace eggshell::detail
