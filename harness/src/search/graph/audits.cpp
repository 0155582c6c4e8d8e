// The part of `Attempt` that checks a graph against the test, and reacts when the two disagree.

#include "model/selection.hpp"
#include "search/graph/attempt.hpp"
#include "search/graph/stuck_tasks.hpp"

namespace eggshell::detail {
namespace {

/// A probe for copies may always have this many edges before it is divided into slices.
constexpr std::uint64_t probing_edges = 500'000;
/// A reduced graph is checked in every frame if that comes to at most this many edges.
constexpr std::uint64_t fully_audited_edges = 100'000;
constexpr std::uint64_t edges_surveyed_in_a_step = 8;
/// Twins may take this many steps more than the symmetry has saved.
constexpr std::uint64_t free_twin_steps = 4'000'000;

}  // namespace

bool Attempt::learn(const UnlearntStep& step) {
  // A shorter path is worth a survey if the twins would otherwise take longer than the survey does.
  twin_steps_since_survey_ += graph_[step.node].way.depth * symmetry_->group().order();
  if (!is_in_team_ && twin_steps_since_survey_ * edges_surveyed_in_a_step > graph_.edge_count()) {
    graph_.survey();
    twin_steps_since_survey_ = 0;
  }
  Path path = graph_.path_to(step.node);
  path.push_back(step.edge);
  bool agrees = false;
  try {
    agrees = learn_from_twins(*runtime_, graph_, path, run_aside_);
  } catch (const std::bad_alloc&) {
    return refuse("the search ran out of memory");
  }
  if (is_out_of_date()) return false;
  if (!agrees || !symmetry_->orbits().read(step.values) || !symmetry_->can_rename(step.events))
    return explain(step.mismatch);
  const std::uint64_t steps_saved = std::uint64_t{graph_.edge_count()} * symmetry_->group().order();
  if (symmetry_->twin_steps <= free_twin_steps + steps_saved) return true;
  return drop_symmetry("the shared data has so many values that learning to rename them costs more than it saves");
}

bool Attempt::drop_symmetry(std::string_view reason) {
  carryover_->obstacle_to_symmetry = reason;
  must_retry_ = true;
  return false;
}

bool Attempt::explain(const Mismatch& mismatch) {
  const auto keep = [&](Task* task) {
    if (task != nullptr && std::exchange(task->memory, Memory::kept) != Memory::kept) must_retry_ = true;
  };
  keep(probed_);
  // Stacks differ between tasks that behave alike, so their loops need not fold alike.
  if (!must_retry_ && symmetry_ != nullptr && std::ranges::any_of(runtime_->all_tasks(), &Task::has_loops))
    return drop_symmetry("the tasks' inner loops did not repeat alike, or the tasks are not symmetric");
  if (!must_retry_ && has_met_choice_in_order_)
    return drop_symmetry("tasks that start or wake together make their choices in the order of their numbers");
  if (!must_retry_)
    fold_less(mismatch.task, Folding::exact, [&](const Task& task) { return folder_->has_guessed(task); });
  if (runtime_->has_seen(Fact::watch) && mismatch.task != nullptr) {
    if (!must_retry_) keep(mismatch.task);
    if (!must_retry_) std::ranges::for_each(runtime_->all_tasks(), [&](Task& task) { keep(&task); });
  }
  // This comes last, because a loop that does not fold may make the graph infinite.
  if (!must_retry_)
    fold_less(mismatch.task, Folding::none, [&](const Task& task) { return folder_->has_folded(task); });
  if (symmetry_ != nullptr) return must_retry_ ? false : explain_asymmetry(mismatch);
  return refuse(
      "state that was not declared: from one declared state, the step \"" + mismatch.step +
      "\" had two different results. Name shared data in a `watch`, name what a loop carries in its `forever`, "
      "and keep nothing from one run to the next");
}

bool Attempt::explain_asymmetry(const Mismatch& mismatch) {
  if (symmetry_->has_companions()) {
    carryover_->companions = Symmetry::Companions::left_alone;
    must_retry_ = true;
    return false;
  }
  return refuse("the declared symmetry is false, or some state was not declared: the step \"" + mismatch.step +
                "\" had different results in states that differ only by a renaming of the group's tasks. Search with "
                "symmetry off to find out which, or declare the task_group with symmetry::none");
}

bool Attempt::probe_for_copies() {
  if (!runtime_->has_seen(Fact::watch)) return true;
  for (std::size_t index = 0; index < runtime_->all_tasks().size(); ++index) {
    Task& task = runtime_->all_tasks()[index];
    if (task.memory == Memory::kept || (symmetry_ != nullptr && !symmetry_->is_first_of_class(task))) continue;
    task.memory = Memory::probed;
    probed_ = &task;
    const bool knew_renaming = runtime_->has_seen(Fact::renamed_watch);
    // If the copies turn out to depend on the frame, the probe has merged states that differ, and is made again.
    const bool agrees = probe() && (knew_renaming == runtime_->has_seen(Fact::renamed_watch) || probe());
    probed_ = nullptr;
    if (task.memory == Memory::probed) task.memory = Memory::none;
    if (!agrees) return false;
  }
  return true;
}

bool Attempt::probe() {
  std::optional<Word>& slice = runtime_->state().probed_slice;
  slice.reset();
  if (!runtime_->has_seen(Fact::sliced_probe)) {
    Graph finer(labels_);
    Explorer explorer(finer);
    // Under symmetry, an edge of the probe stands for one real edge for each renaming that keeps the probed task.
    const std::uint64_t weight =
        symmetry_ != nullptr && !runtime_->has_seen(Fact::renamed_watch) ? symmetry_->renamings_that_keep(*probed_) : 1;
    const std::uint64_t budget =
        std::max<std::uint64_t>(probing_edges / weight, std::uint64_t{graph_.edge_count()} * 8);
    if (!explore(finer, explorer, &graph_, [&] { return finer.edge_count() > budget; })) return false;
    if (finer.edge_count() <= budget) return true;
    runtime_->saw(Fact::sliced_probe);
  }
  for (slice = 0; *slice < StateTracker::probe_slices; ++*slice) {
    Graph finer(labels_);
    Explorer explorer(finer);
    if (!explore(finer, explorer, &graph_, [] { return false; })) return false;
  }
  return true;
}

bool Attempt::revisit(Guide& guide) {
  folder_->is_frozen = true;
  const bool sound = walk(graph_, guide, nullptr, [] { return false; });
  folder_->is_frozen = false;
  return sound;
}

bool Attempt::audit() {
  RandomAudit random_audit(graph_);
  return revisit(random_audit);
}

bool Attempt::audit_symmetry() {
  if (symmetry_ == nullptr || graph_.edge_count() * symmetry_->group().order() > fully_audited_edges) return true;
  Graph real(labels_);
  Explorer explorer(real);
  return walk(real, explorer, &graph_, [] { return false; });
}

bool Attempt::drive_loops() {
  if (!has_folded()) return true;
  LoopDriver driver(graph_, BreadthFirstOrder(graph_), carryover_->learnt->driven_loops);
  return revisit(driver);
}

bool Attempt::keeps_guesses() {
  fold_less(nullptr, Folding::exact, [&](const Task& task) {
    return folder_->has_guessed(task) && !carryover_->learnt->driven_loops.endless.contains(&task);
  });
  return !must_retry_;
}

bool Attempt::add_late_timers() {
  if (knows_enough() || !carryover_->learnt->late_timers.find_more(graph_)) return true;
  // A cycle that is not real would let a watchdog fire, so the cycles are audited first.
  if (!drive_loops() || !audit()) return false;
  carryover_->learnt->late_timers.mark_found();
  runtime_->saw(Fact::late_timer);
  only_adds_timers_ = must_retry_ = true;
  return false;
}

bool Attempt::find_stuck_tasks(std::vector<std::string>& stuck) {
  if (!selected(*settings_).contains(property::deadlock) || violated_.contains(property::deadlock)) return true;
  StuckTaskFinder finder(graph_, *runtime_);
  const bool sound = revisit(finder);
  stuck = finder.descriptions();
  return sound;
}

}  // namespace eggshell::detail
