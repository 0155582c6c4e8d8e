#include "runtime/state/components.hpp"

#include <map>
#include <string_view>

namespace eggshell::detail {

void StateComponents::arrange(std::size_t count, std::span<Task* const> tagged) {
  values_.resize(count);
  for (const Task* task : tagged.first(std::min(tagged.size(), most_tags))) {
    std::size_t at = place_of(lock_word::tag_of(*task));
    while (tags_[at].first != 0) at = (at + 1) % tags_.size();
    tags_[at] = {lock_word::tag_of(*task), task->component};
  }
}

void StateComponents::clear() {
  members_total_ = {};
  for (std::size_t index = 0; index < values_.size(); ++index) values_[index] = {0, index};
}

bool DeclaredGroups::is_taken(const Task* task) const {
  const auto is_in = [&](const std::vector<Task*>& tasks) { return std::ranges::count(tasks, task) != 0; };
  return std::ranges::any_of(groups_, [&](const SymmetricGroup& group) {
    return is_in(group.members) || std::ranges::any_of(group.companions, is_in);
  });
}

void DeclaredGroups::declare(symmetry kind, std::span<Task* const> members, std::span<Task* const> others) {
  if (members.size() < 2 || std::ranges::any_of(members, [&](const Task* task) { return is_taken(task); })) return;
  groups_.push_back({kind, {members.begin(), members.end()}, {}});

  std::map<std::string_view, std::vector<Task*>> by_name;
  for (Task* task : others) {
    if (task->parent_key == members.front()->parent_key && task->name().index >= 0 && !is_taken(task))
      by_name[task->name().text].push_back(task);
  }
  const auto index_of = [](const Task* task) { return task->name().index; };
  for (auto& [name, tasks] : by_name) {
    std::ranges::sort(tasks, {}, index_of);
    if (std::ranges::equal(tasks, members, {}, index_of, index_of)) groups_.back().companions.push_back(tasks);
  }
}

}  // namespace eggshell::detail
