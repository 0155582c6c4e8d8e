#pragma once

#include <deque>
#include <unordered_map>

#include "runtime/runtime.hpp"
#include "search/dpor/point.hpp"

namespace eggshell::detail {

/// Finds the races of a run that has ended, and plans the reversal of each. Two conflicting steps race if no third step
/// orders them under happens-before, and the later could have been made before the earlier. This is dpor's sense of the
/// word, and is not a data race.
class RaceFinder {
 public:
  explicit RaceFinder(Runtime& runtime) : runtime_(&runtime) {}

  /// Adds the reversals to the wakeup trees of `points`. `made` is the number of points whose step was made. The run
  /// must not have been torn down, because the operations of its blocked tasks are considered too.
  void plan_reversals(std::deque<Point>& points, std::uint32_t made);

 private:
  static constexpr std::uint32_t nowhere = 0xFFFFFFFF;

  /// One touch of a key. The touches of each key form a linked list in `uses_`, from the newest to the oldest.
  struct Use {
    std::uint32_t step;
    std::uint32_t previous;
    bool writes;
    Word before;
  };

  /// The vector clock of a step. For each task, it holds one more than the index of that task's last step that happens
  /// before this one.
  using Clock = std::span<std::uint32_t>;

  Clock clock_of(std::uint32_t step) { return std::span(clocks_).subspan(step * width_, width_); }
  /// Whether `step` happens before the step that has this clock, or is that step.
  [[nodiscard]] bool covers(Clock clock, std::uint32_t step) const { return clock[task_of_step_[step]] > step; }
  static void merge(Clock into, Clock other);
  std::uint32_t newest_use(Key key) const;

  /// Computes the vector clock of every step.
  void order_steps();
  void record_uses(std::uint32_t step);
  void consider_blocked(Move move, const Intent& intent);
  void consider(const Event& event, const Intent& intent);
  bool reverse(std::uint32_t earlier, const Event& event, const Intent& intent);
  /// A reversal leaves out the step `earlier` and all that happens after it. Returns the first write of the key among
  /// those steps, or null. Its `before` is the word that the key has in the reversed run.
  const Use* first_write_left_out(Key key, std::uint32_t earlier);

  Runtime* runtime_;
  std::deque<Point>* points_ = nullptr;
  std::uint32_t made_ = 0;
  std::size_t width_ = 0;                    ///< The number of tasks, which is the length of a clock.
  std::vector<std::uint32_t> task_of_step_;  ///< For each step, the id of the task that made it.
  std::vector<std::uint32_t> clocks_;
  std::vector<std::uint32_t>
      ordered_before_;  ///< The clock of the steps that are known to precede the event in `consider`.
  std::vector<Use> uses_;
  std::unordered_map<Key, std::uint32_t> newest_;
  Sequence sequence_;
};

}  // namespace eggshell::detail
