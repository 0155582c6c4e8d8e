#include "search/dpor/wakeup_node.hpp"

namespace eggshell::detail {

std::size_t WakeupNodePool::Hash::operator()(const Event& event) const {
  std::uint64_t hash = raw(event.move.kind);
  for (const Touch& touch : event.footprint.touches()) hash = scramble(raw(touch.key), hash) + (touch.writes ? 1 : 0);
  for (const std::uint32_t answer : event.answers) hash = scramble(answer, hash);
  return hash;
}

bool WakeupNodePool::Equal::operator()(const Event& left, const Event& right) const {
  const auto is_same = [](const Touch& one, const Touch& other) {
    return one.key == other.key && one.writes == other.writes;
  };
  return left.move == right.move && left.answers == right.answers &&
         left.footprint.is_global == right.footprint.is_global &&
         std::ranges::equal(left.footprint.touches(), right.footprint.touches(), is_same);
}

WakeupNode* WakeupNodePool::take(const Event& event) {
  constexpr std::size_t spare_events = 256;
  if (events_.size() > most_events_) {
    std::erase_if(events_, [](const auto& each) { return each.second == 0; });
    most_events_ = events_.size() + events_.size() / 4 + spare_events;
  }
  WakeupNode* const branch = free_ == nullptr ? &all_.emplace_back() : std::exchange(free_, free_->next);
  *branch = {.shared = &*events_.try_emplace(event, 0).first};
  ++branch->shared->second;
  return branch;
}

// A branch is as deep as a run is long, so this must not recurse. Each child is moved in front of its parent instead.
void WakeupNodePool::give_back(WakeupNode* branch) {
  while (branch != nullptr) {
    if (WakeupNode* const child = branch->rest) {
      branch->rest = std::exchange(child->next, branch);
      branch = child;
    } else {
      --branch->shared->second;
      WakeupNode* const next = std::exchange(branch->next, free_);
      free_ = std::exchange(branch, next);
    }
  }
}

}  // namespace eggshell::detail
