#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstdint>

namespace eggshell::detail {

/// A moment in the life of one task. `task` is its `Task::birth`, and times start at 1.
struct Epoch {
  std::uint32_t task = 0;
  std::uint32_t time = 0;

  bool operator==(const Epoch&) const = default;
};

/// For each task, the latest of its times that happens before some event (Fidge 1988, Mattern 1989).
class VectorClock {
 public:
  [[nodiscard]] std::uint32_t operator[](std::uint32_t task) const { return task < times_.size() ? times_[task] : 0; }
  [[nodiscard]] bool covers(Epoch epoch) const { return epoch.time <= (*this)[epoch.task]; }
  [[nodiscard]] bool empty() const { return times_.empty(); }

  void clear() { times_.clear(); }
  void advance(std::uint32_t task) {
    if (times_.size() <= task) times_.resize(task + 1);
    ++times_[task];
  }
  void join(const VectorClock& other) {
    if (times_.size() < other.times_.size()) times_.resize(other.times_.size());
    std::ranges::transform(other.times_, times_, times_.begin(), std::ranges::max);
  }

 private:
  boost::container::small_vector<std::uint32_t, 6> times_;
};

}  // namespace eggshell::detail
