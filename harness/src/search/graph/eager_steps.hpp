#pragma once

// Eager steps: a partial-order reduction in which a state's ample set is a single step (Peled, "All from one, one for
// all", 1993). Two kinds of step qualify: an unlock, and the step that only makes a request before a blocking
// operation.
//
// Such a step cannot be disabled, and disables nothing. If it changes nothing else, then any run can be reordered to
// take it at once, with the same outcome. The plain code in the step is taken to be free of data races, which the
// verdict says. That is not so of watched data, so a test that has any gets no eager steps.
//
// - A lock is never merged with its unlock. The state between them keeps all its moves as untried edges, so fairness
//   still sees which tasks are unable to move there.
// - No cycle consists of eager steps alone, because it would need a lock or a grant too. So no task is ignored for
// ever.
// - A step that makes a request or ends a pause is seen by `overtakes` and `wait`, and is not eager if they are
// selected.

#include <unordered_set>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

class EagerSteps final : public StepListener {
 public:
  EagerSteps(Runtime& runtime, const options& settings);

  /// Whether nothing that the runs have done so far rules eager steps out.
  [[nodiscard]] bool is_allowed() const;
  /// Whether the move may be eager. That is so only if `was_independent` is true once it has been made.
  [[nodiscard]] bool is_candidate(Move move) const;
  /// Whether the step that has just ended changed one cell, and involved no other task.
  [[nodiscard]] bool was_independent() const { return writes_ == 1 && !has_other_effects_; }

  void on_post(Task& task, std::uint32_t decisions) override;
  void on_step(Move move, std::span<Task* const> tasks) override;
  void on_resume(Task& task, const Operation& operation) override;
  void on_write(const Cell& /*cell*/, Word /*word*/) override { ++writes_; }
  void on_cell_end(const Cell& cell) override;

 private:
  Runtime* runtime_;
  bool has_measures_;
  const Task* mover_ = nullptr;
  std::uint32_t writes_ = 0;
  bool has_other_effects_ = false;
  std::unordered_set<Key> locks_;
};

}  // namespace eggshell::detail
