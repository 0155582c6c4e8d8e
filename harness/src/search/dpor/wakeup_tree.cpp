#include "search/dpor/wakeup_tree.hpp"

namespace eggshell::detail {

// Descends along the first branch whose move could go first in the sequence, and removes that step from the sequence.
// What is left where no branch fits is appended as a new branch.
void WakeupTree::insert(Sequence sequence, Move in_progress) {
  WakeupNode** link = &first_;
  while (*link != nullptr && !sequence.empty()) {
    WakeupNode& branch = **link;
    const Event& planned = branch.event();
    link = &branch.next;
    std::size_t place = 0;
    if (planned.move == in_progress || !can_go_first(planned.move, planned.footprint, sequence, place)) continue;
    // From a leaf the search goes on by itself, with every answer to the leaf's choices.
    if (branch.rest == nullptr) return;
    if (place < sequence.size()) {
      if (sequence[place]->answers != planned.answers) continue;
      // The step is usually at the front, so the steps before it are the ones to move.
      for (; place != 0; --place) sequence[place] = sequence[place - 1];
      sequence = sequence.subspan(1);
    }
    link = &branch.rest;
    in_progress = {};
  }
  for (const Event* event : sequence) {
    *link = pool_->take(*event);
    link = &(*link)->rest;
  }
}

void WakeupTree::require(Move move) {
  WakeupNode** link = &first_;
  for (; *link != nullptr; link = &(*link)->next) {
    if ((*link)->event().move == move) return;
  }
  // Its footprint is not known yet. As a global one, it covers only the sequences that start with this move.
  Event unknown{move};
  unknown.footprint.is_global = true;
  *link = pool_->take(unknown);
}

void WakeupTree::follow_first(Event& event, WakeupTree& rest) {
  event.move = first_->event().move;
  event.answers = first_->event().answers;
  hand_over(first_, rest);
}

void WakeupTree::follow(const Event& event, WakeupTree& rest) {
  for (WakeupNode** link = &first_; *link != nullptr; link = &(*link)->next) {
    if ((*link)->event().move == event.move && (*link)->event().answers == event.answers) return hand_over(*link, rest);
  }
}

void WakeupTree::hand_over(WakeupNode*& link, WakeupTree& rest) {
  WakeupNode* const branch = unlink(link);
  rest.clear();
  rest.first_ = std::exchange(branch->rest, nullptr);
  pool_->give_back(branch);
}

}  // namespace eggshell::detail
