#pragma once

#include <deque>
#include <unordered_map>

#include "runtime/runtime.hpp"
#include "search/dpor/point.hpp"

namespace eggshell::detail {

/// Two conflicting steps race if no third step orders them under happens-before, and the later could have been made
/// before the earlier. This is dpor's sense of the word, and is not a data race.
struct StepRace {
  std::uint32_t earlier;
  /// For an operation that was still blocked when the run ended, this is the number of steps in the run.
  std::uint32_t later;
  /// The later step, as it would be if it came first.
  const Event* reversed;
  /// In the last run, no sleeping move ruled its reversal out.
  bool is_open = false;
};

/// Finds the races of a run that has ended, and plans the reversal of each.
///
/// The order of two steps, and whether they race, depend only on the steps up to the later one. So both are kept for
/// the prefix that the next run repeats. A reversal also takes in the steps after the race, so every run plans the
/// reversals of all its races again.
class RaceFinder {
 public:
  RaceFinder(Runtime& runtime, PointStack& points) : runtime_(&runtime), points_(&points) {}

  /// Must be told of the first step that may differ from the last run's.
  void forget_from(std::uint32_t step) { unchanged_ = std::min(unchanged_, step); }
  /// Adds the reversals to the wakeup trees of the points. `made` is the number of points whose step was made. The run
  /// must not have been torn down, because the operations of its blocked tasks are considered too.
  void plan_reversals(std::uint32_t made);
  /// Those of the last run, in the order of their later steps.
  [[nodiscard]] std::span<const StepRace> races() const { return races_; }

 private:
  static constexpr std::uint32_t nowhere = 0xFFFFFFFF;
  /// The length of a clock is a multiple of this.
  static constexpr std::size_t lanes = 4;

  /// One touch of a key. The touches of each key form a linked list in `uses_`, from the newest to the oldest.
  struct Use {
    std::uint32_t* newest;  ///< The head of its list, in `newest_`.
    std::uint32_t step;
    std::uint32_t previous;
    bool writes;
  };
  struct Step {
    const Event* event;
    std::uint32_t task;         ///< The id of the task that made it.
    std::uint32_t last_global;  ///< The last step up to this one that conflicts with every other.
  };
  /// A reversed step that differs from the step that was made.
  struct Variant {
    std::uint32_t later;
    Event event;
  };

  /// The vector clock of a step. For each task, it holds one more than the index of that task's last step that happens
  /// before this one.
  using Clock = std::span<std::uint32_t>;

  Clock clock_of(std::uint32_t step) { return {clocks_.data() + step * width_, width_}; }
  /// Whether `step` happens before the step that has this clock, or is that step.
  [[nodiscard]] bool covers(Clock clock, std::uint32_t step) const { return clock[steps_[step].task] > step; }
  /// Makes `clock` cover `step` and all that happens before it.
  void merge(Clock clock, std::uint32_t step);
  [[nodiscard]] std::uint32_t newest_use(Key key) const;
  /// The index of the step that is being added.
  [[nodiscard]] std::uint32_t next_step() const { return static_cast<std::uint32_t>(steps_.size()); }

  void truncate(std::uint32_t steps);
  void add_step(const Point& point, bool is_failure);
  void consider_blocked(Move move, const Intent& intent);
  /// Must come before `consider` or `order_step` of the event.
  void look_up(const Event& event);
  void consider(const Event& event, const Intent& intent);
  void order_step(const Event& event);
  bool note_race(std::uint32_t earlier, const Event& event, const Intent& intent);
  const Event* reversed_form(const Event& event, const Intent& intent, Word seen);
  /// A reversal leaves out the step `earlier` and all that happens after it. Returns the first of those steps that
  /// writes the key, or null. The word that it found there is the one that the key has in the reversed run.
  const Point* first_write_left_out(Key key, std::uint32_t earlier);
  void reverse(StepRace& race);
  bool leave_out_blocked(std::span<const Point::Sleeping> sleepers, Sequence& sequence);

  Runtime* runtime_;
  PointStack* points_;
  std::uint32_t unchanged_ = 0;  ///< The number of steps for which the members below still hold.
  std::size_t width_ = 0;        ///< The length of a clock, which is enough for the tasks of every run so far.
  std::vector<Step> steps_;
  std::vector<std::uint32_t> clocks_;
  std::vector<Use> uses_;
  std::unordered_map<Key, std::uint32_t> newest_;
  std::vector<StepRace> races_;
  std::deque<Variant> variants_;

  // For the event that was last looked up: the clock of the steps that are known to precede it, and for each of its
  // touches the head of the key's list of uses.
  std::vector<std::uint32_t> ordered_before_;
  std::vector<std::uint32_t*> lists_;

  // These have a meaning only within `reverse`. They are members so that their memory is reused.
  std::vector<const Event*> sequence_;
  std::vector<const Point::Sleeper*> blocking_;
  Footprint left_out_;
};

}  // namespace eggshell::detail
