#pragma once

#include <unordered_map>

#include "runtime/vector_clock.hpp"
#include "search/dpor/event.hpp"

namespace eggshell::detail {

/// The order among the steps that a run has made so far: one precedes another if a chain of conflicts leads from it to
/// the other. `RaceFinder` computes the same order after the run. Weak memory needs it during the run.
class StepOrder {
 public:
  void clear() {
    steps_.clear();
    keys_.clear();
    all_.clear();
    last_global_.clear();
  }

  /// Adds the step that has just ended. `decisions` is the length that the journal has now.
  void add(const Event& step, std::uint32_t decisions) {
    VectorClock clock = step.footprint.is_global ? all_ : last_global_;
    for (const Touch touch : step.footprint.touches()) {
      const KeyClocks& known = keys_[touch.key];
      clock.join(touch.writes ? known.accessed : known.written);
    }
    const std::uint32_t task = raw(step.move.task->id);
    clock.advance(task);
    for (const Touch touch : step.footprint.touches()) {
      KeyClocks& known = keys_[touch.key];
      known.accessed.join(clock);
      if (touch.writes) known.written = clock;
    }
    all_.join(clock);
    if (step.footprint.is_global) last_global_ = clock;
    steps_.push_back({decisions, {task, clock[task]}});
  }

  /// Whether the step in which the journal had this length is over, and could also have come after the task's next.
  [[nodiscard]] bool races_with_next_step(std::uint32_t decisions, const Task& task) const {
    const auto step = std::ranges::lower_bound(steps_, decisions, {}, &Step::decisions);
    const auto own = keys_.find(task.key);
    return step != steps_.end() && !last_global_.covers(step->epoch) &&
           (own == keys_.end() || !own->second.written.covers(step->epoch));
  }

 private:
  struct Step {
    std::uint32_t decisions;
    Epoch epoch;
  };
  struct KeyClocks {
    VectorClock written;
    VectorClock accessed;
  };

  std::vector<Step> steps_;
  std::unordered_map<Key, KeyClocks> keys_;
  VectorClock all_;
  VectorClock last_global_;
};

}  // namespace eggshell::detail
