#include "search/dpor/wakeup_tree.hpp"

namespace eggshell::detail {

bool can_go_first(Move move, const Footprint& footprint, const Sequence& sequence, std::size_t& place) {
  place = static_cast<std::size_t>(
      std::ranges::find(sequence, move.task, [](const Event* event) { return event->move.task; }) - sequence.begin());
  if (place < sequence.size() && sequence[place]->move.kind != move.kind) return false;
  const Footprint& own = place < sequence.size() ? sequence[place]->footprint : footprint;
  return std::ranges::none_of(std::span(sequence).first(place),
                              [&](const Event* earlier) { return earlier->footprint.conflicts_with(own); });
}

// Descends along the first branch whose move could go first in the sequence, and removes that step from the sequence.
// What is left where no branch fits is appended as a new branch.
void WakeupTree::insert(Sequence& sequence, Move in_progress) {
  WakeupTree* tree = this;
  for (std::size_t next = 0; next < tree->branches.size() && !sequence.empty();) {
    Branch& branch = tree->branches[next++];
    if (tree == this && branch.event.move == in_progress) continue;
    std::size_t place = 0;
    if (!can_go_first(branch.event.move, branch.event.footprint, sequence, place)) continue;
    // From a leaf the search goes on by itself, with every answer to the leaf's choices.
    if (branch.rest.branches.empty()) return;
    if (place < sequence.size()) {
      if (sequence[place]->answers != branch.event.answers) continue;
      sequence.erase(sequence.begin() + static_cast<std::ptrdiff_t>(place));
    }
    tree = &branch.rest;
    next = 0;
  }
  for (const Event* event : sequence) tree = &tree->branches.emplace_back(Branch{*event}).rest;
}

void WakeupTree::require(Move move) {
  if (std::ranges::any_of(branches, [&](const Branch& branch) { return branch.event.move == move; })) return;
  // Its footprint is not known yet. As a global one, it covers only the sequences that start with this move.
  branches.push_back({{move}});
  branches.back().event.footprint.is_global = true;
}

}  // namespace eggshell::detail
