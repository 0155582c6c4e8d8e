#pragma once

#include "search/dpor/wakeup_node.hpp"

namespace eggshell::detail {

/// Steps to be made in order.
using Sequence = std::span<const Event*>;

/// Whether an execution that starts with `sequence` can be reordered, or extended and reordered, to start with `move`,
/// whose footprint is given. If `move` is in the sequence, `place` says where; otherwise it is the sequence's length.
/// The paper calls such a move a weak initial of the sequence.
inline bool can_go_first(Move move, const Footprint& footprint, Sequence sequence, std::size_t& place) {
  place = 0;
  while (place < sequence.size() && sequence[place]->move.task != move.task) ++place;
  if (place < sequence.size() && sequence[place]->move.kind != move.kind) return false;
  const Footprint& own = place < sequence.size() ? sequence[place]->footprint : footprint;
  for (std::size_t earlier = 0; earlier < place; ++earlier) {
    if (sequence[earlier]->footprint.conflicts_with(own)) return false;
  }
  return true;
}

/// The wakeup tree of Abdulla et al. (see dpor.cpp): the beginnings of the executions that are still to be explored
/// from one point. Branches are explored from first to last. The pool must outlive it.
class WakeupTree {
 public:
  explicit WakeupTree(WakeupNodePool& pool) : pool_(&pool) {}
  WakeupTree(const WakeupTree&) = delete;
  WakeupTree& operator=(const WakeupTree&) = delete;

  [[nodiscard]] bool empty() const { return first_ == nullptr; }
  void clear() {
    if (first_ != nullptr) pool_->give_back(std::exchange(first_, nullptr));
  }
  /// Replaces its branches with those of `other`, which is left empty.
  void take_over(WakeupTree& other) {
    clear();
    first_ = std::exchange(other.first_, nullptr);
  }

  /// Adds the sequence, unless a branch already leads to an equivalent execution. It may overwrite elements of
  /// `sequence`. `in_progress` is the move that is being explored from this point. Branches that start with it are
  /// passed over, because its other answers do not cover the reversal of this one.
  void insert(Sequence sequence, Move in_progress);
  /// Adds a first step, unless some branch starts with that move.
  void require(Move move);

  /// Drops the branches whose first step meets the condition.
  void erase_if(std::predicate<const Event&> auto is_unwanted) {
    for (WakeupNode** link = &first_; *link != nullptr;) {
      if (is_unwanted((*link)->event())) {
        pool_->give_back(unlink(*link));
      } else {
        link = &(*link)->next;
      }
    }
  }
  /// Removes the first branch, which must exist. Its move and answers go to `event`, and the steps after it to `rest`.
  void follow_first(Event& event, WakeupTree& rest);
  /// Removes the branch that starts with the event's move and answers, if any. The steps after that go to `rest`.
  void follow(const Event& event, WakeupTree& rest);

 private:
  static WakeupNode* unlink(WakeupNode*& link) {
    WakeupNode* const branch = link;
    link = std::exchange(branch->next, nullptr);
    return branch;
  }
  void hand_over(WakeupNode*& link, WakeupTree& rest);

  WakeupNodePool* pool_;
  WakeupNode* first_ = nullptr;
};

}  // namespace eggshell::detail
