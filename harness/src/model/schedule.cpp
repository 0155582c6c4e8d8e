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

}  // namespace eggshell::detail
