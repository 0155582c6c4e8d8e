#include "search/graph/eager_steps.hpp"

#include "model/selection.hpp"

namespace eggshell::detail {

EagerSteps::EagerSteps(Runtime& runtime, const options& settings)
    : runtime_(&runtime),
      has_measures_(selected(settings).contains(property::wait) || selected(settings).contains(property::overtakes)) {}

bool EagerSteps::is_allowed() const {
  constexpr std::array obstacles{Fact::watch,        Fact::timer,      Fact::deadline,     Fact::clock_reading,
                                 Fact::progress_set, Fact::unmodified, Fact::observed_lock};
  return std::ranges::none_of(obstacles, [&](Fact fact) { return runtime_->has_seen(fact); });
}

bool EagerSteps::is_candidate(Move move) const {
  const Task& task = *move.task;
  const OpKind kind = task.pending->kind;
  if (move.kind != MoveKind::run || (kind != OpKind::unlock && kind != OpKind::proceed)) return false;
  if (has_measures_ && task.has_marks) return false;
  return kind == OpKind::unlock ? task.marks.empty() : task.marks.size() == 1 && task.marks.front().asks != nullptr;
}

void EagerSteps::on_step(Move move, std::span<Task* const> /*tasks*/) {
  mover_ = move.task;
  writes_ = 0;
  has_other_effects_ = false;
}

void EagerSteps::on_post(Task& task, std::uint32_t /*decisions*/) {
  const Operation& operation = *task.pending;
  has_other_effects_ = has_other_effects_ || &task != mover_;
  if (operation.kind == OpKind::unlock && operation.cell != nullptr) locks_.insert(operation.cell->key);
  const bool only_tries =
      operation.kind == OpKind::try_lock || (operation.kind == OpKind::lock_shared && operation.waits == Waits::never);
  if (only_tries) runtime_->saw(Fact::observed_lock);
}

void EagerSteps::on_resume(Task& task, const Operation& /*operation*/) {
  has_other_effects_ = has_other_effects_ || &task != mover_;
}

// To destroy a mutex before another task has unlocked it is a misuse, which an eager unlock would hide.
void EagerSteps::on_cell_end(const Cell& cell) {
  has_other_effects_ = true;
  if (runtime_->is_exploring() && runtime_->live_tasks().size() > 1 && locks_.contains(cell.key))
    runtime_->saw(Fact::observed_lock);
}

}  // namespace eggshell::detail
