#pragma once

#include "search/dpor/event.hpp"

namespace eggshell::detail {

/// Steps to be made in order.
using Sequence = std::vector<const Event*>;

/// Whether an execution that starts with `sequence` can be reordered, or extended and reordered, to start with `move`,
/// whose footprint is given. If `move` is in the sequence, `place` says where; otherwise it is the sequence's length.
bool can_go_first(Move move, const Footprint& footprint, const Sequence& sequence, std::size_t& place);

/// The beginnings of the executions that are still to be explored from one point, in order.
struct WakeupTree {
  struct Branch;

  /// Does nothing if a branch already covers the sequence, which is used up. `in_progress` is the move that is being
  /// explored from this point: its other answers do not cover the reversal of this one.
  void insert(Sequence& sequence, Move in_progress);
  /// Adds a first step, unless some branch starts with that move.
  void require(Move move);

  std::vector<Branch> branches;
};

struct WakeupTree::Branch {
  Event event;
  WakeupTree rest = {};
};

}  // namespace eggshell::detail
