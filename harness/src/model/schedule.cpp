#include "model/schedule.hpp"

#include <unordered_map>

#include "model/task_keys.hpp"

namespace eggshell::detail {

Schedule Schedule::of(std::span<const Decision> decisions, std::span<const Lineage> lineages) {
  Schedule schedule;
  std::unordered_map<TaskId, TaskId> renamed{{TaskId::main, TaskId::main}};
  std::vector<TaskId> unnamed;
  for (Decision decision : decisions) {
    if (decision.kind != MoveKind::choice) {
      const TaskId task_id{decision.value};
      for (TaskId each = task_id; !renamed.contains(each); each = lineages[raw(each)].parent) unnamed.push_back(each);
      for (; !unnamed.empty(); unnamed.pop_back()) {
        const Lineage& lineage = lineages[raw(unnamed.back())];
        renamed[unnamed.back()] = id_at<TaskId>(schedule.tasks.size());
        schedule.tasks.push_back({renamed[lineage.parent], lineage.turn});
      }
      decision.value = raw(renamed[task_id]);
    }
    schedule.decisions.push_back(decision);
  }
  return schedule;
}

std::vector<Key> Schedule::keys() const {
  std::vector<Key> result{main_key};
  for (const Lineage& lineage : std::span(tasks).subspan(1))
    result.push_back(child_key(result[raw(lineage.parent)], lineage.turn));
  return result;
}

static bool chooses_a_store(Decision decision) {
  return decision.kind == MoveKind::choice && decision.operation == OpKind::load;
}

std::size_t Schedule::stale_accesses() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(decisions, [](Decision each) { return chooses_a_store(each) && each.value != 0; }));
}

Counterexample without_needless_weak_memory(Counterexample counterexample) {
  // A tail and a cycle count decisions, so none may be taken away.
  if (counterexample.schedule.stale_accesses() != 0 || counterexample.cycle_start || counterexample.tail_length != 0 ||
      (counterexample.rules.tail_seed != TailSeed::none &&
       counterexample.schedule.decisions.size() > decisions_before_tail))
    return counterexample;
  std::erase_if(counterexample.schedule.decisions, chooses_a_store);
  counterexample.rules.extensions.erase(Extension::weak_memory);
  return counterexample;
}

}  // namespace eggshell::detail
