#pragma once

#include "search/dpor/event.hpp"

namespace eggshell::detail {

/// Steps to be made in order.
using Sequence = std::vector<const Event*>;

/// Whether an execution that starts with `sequence` can be reordered, or extended and reordered, to start with `move`,
/// whose footprint is given. If `move` is in the sequence, `place` says where; otherwise it is the sequence's length.
/// The paper calls such a move a weak initial of the sequence.
bool can_go_first(Move move, const Footprint& footprint, const Sequence& sequence, std::size_t& place);

/// The wakeup tree of Abdulla et al. (see dpor.cpp): the beginnings of the executions that are still to be explored
/// from one point. Branches are explored from first to last.
struct WakeupTree {
  struct Branch;

  /// Adds the sequence, unless a branch already leads to an equivalent execution. It may remove elements of `sequence`.
  /// `in_progress` is the move that is being explored from this point. Branches that start with it are passed over,
  /// because its other answers do not cover the reversal of this one.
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
