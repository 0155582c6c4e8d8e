#include "schedule/schedule.hpp"

#include <unordered_map>

#include "runtime/task.hpp"

namespace eggshell::detail {

Schedule Schedule::of(std::span<const Decision> decisions, std::span<const Lineage> lineages) {
  Schedule schedule;
  std::unordered_map<ActorId, ActorId> renamed{{ActorId::main, ActorId::main}};
  std::vector<ActorId> unnamed;
  for (Decision decision : decisions) {
    if (decision.kind != MoveKind::choice) {
      const ActorId actor{decision.value};
      for (ActorId each = actor; !renamed.contains(each); each = lineages[raw(each)].parent) unnamed.push_back(each);
      for (; !unnamed.empty(); unnamed.pop_back()) {
        const Lineage& lineage = lineages[raw(unnamed.back())];
        renamed[unnamed.back()] = id_at<ActorId>(schedule.actors.size());
        schedule.actors.push_back({renamed[lineage.parent], lineage.turn});
      }
      decision.value = raw(renamed[actor]);
    }
    schedule.decisions.push_back(decision);
  }
  return schedule;
}

std::vector<Key> Schedule::keys() const {
  std::vector<Key> result{main_key};
  for (const Lineage& actor : std::span(actors).subspan(1))
    result.push_back(child_key(result[raw(actor.parent)], actor.turn));
  return result;
}

}  // namespace eggshell::detail
