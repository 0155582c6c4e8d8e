#include "search/sampling/profile.hpp"

namespace eggshell::detail {
namespace {

void keep_most(Profile::Uses& most, const Profile::Uses& seen) {
  for (const auto& [task, count] : seen) most[task] = std::max(most[task], count);
}

}  // namespace

void Profile::note(Move move) {
  ++steps_;
  ++by_task_[move.task->key];
  const Key object = object_of(move);
  if (object == Key::none) return;
  if (most_by_object_.try_emplace(object).second) objects_.push_back(object);
  ++by_object_[object][move.task->key];
}

void Profile::end_run() {
  most_steps_ = std::max(most_steps_, std::exchange(steps_, 0));
  keep_most(most_by_task_, std::exchange(by_task_, {}));
  for (const auto& [object, uses] : std::exchange(by_object_, {})) keep_most(most_by_object_[object], uses);
  shared_.clear();
  for (const Key object : objects_) {
    const Uses& uses = most_by_object_[object];
    if (uses.size() < 2) continue;
    shared_.push_back({object, uses, 0});
    for (const auto& [task, count] : uses) shared_.back().total += count;
  }
}

}  // namespace eggshell::detail
