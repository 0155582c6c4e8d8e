#pragma once

#include <deque>
#include <unordered_map>

#include "runtime/runtime.hpp"
#include "search/dpor/point.hpp"

namespace eggshell::detail {

/// Finds the races of a run that has ended, and plans the reversal of each.
class RaceFinder {
 public:
  explicit RaceFinder(Runtime& runtime) : runtime_(&runtime) {}

  /// `made` is the number of points whose step was made.
  void plan_reversals(std::deque<Point>& points, std::uint32_t made);

 private:
  static constexpr std::uint32_t nowhere = 0xFFFFFFFF;

  /// One touch of a key, in a list that runs backwards through the run.
  struct Use {
    std::uint32_t step;
    std::uint32_t previous;
    bool writes;
    Word before;
  };

  /// For each task, one more than the place of its last step that happens before.
  using Clock = std::span<std::uint32_t>;

  Clock clock_of(std::uint32_t step) { return std::span(clocks_).subspan(step * width_, width_); }
  [[nodiscard]] bool covers(Clock clock, std::uint32_t step) const { return clock[all_tasks_[step]] > step; }
  static void merge(Clock into, Clock other);
  std::uint32_t newest_use(Key key) const;

  void order_steps();
  void record_uses(std::uint32_t step);
  void consider_blocked(Move move, const Intent& intent);
  void consider(const Event& event, const Intent& intent);
  bool reverse(std::uint32_t earlier, const Event& event, const Intent& intent);
  /// The first write of the key that is left out when `earlier` and what follows from it are.
  const Use* first_write_left_out(Key key, std::uint32_t earlier);

  Runtime* runtime_;
  std::deque<Point>* points_ = nullptr;
  std::uint32_t made_ = 0;
  std::size_t width_ = 0;
  std::vector<std::uint32_t> all_tasks_;  ///< Of each step.
  std::vector<std::uint32_t> clocks_;
  std::vector<std::uint32_t> shield_;
  std::vector<Use> uses_;
  std::unordered_map<Key, std::uint32_t> newest_;
  Sequence sequence_;
};

}  // namespace eggshell::detail
