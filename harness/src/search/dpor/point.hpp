#pragma once

#include <list>
#include <set>

#include "search/dpor/wakeup_tree.hpp"

namespace eggshell::detail {

/// A place between two steps of the current run: the step that is made there, and what else has been and must be tried.
struct Point {
  /// A move that needs no more exploring here. Its footprint covers all the answers to its choices.
  struct Sleeper {
    Move move;
    Footprint footprint;
  };
  /// The paper lets a sleeper stand for every run that it could have begun, because the races found below it plan the
  /// rest. That fails where such plans cannot arrive: in another piece, where steps make choices, or beyond the end of
  /// a plan. There a sleeper is only blocked until something wakes it.
  struct Sleeping {
    const Sleeper* sleeper;
    bool is_only_blocked = false;
  };

  [[nodiscard]] bool is_asleep(Move move) const {
    return std::ranges::any_of(sleepers, [&](Sleeping each) { return each.sleeper->move == move; });
  }
  /// Makes sure that some execution from here starts with `move`.
  void require(Move move) {
    if (move == event.move || is_asleep(move)) return;
    is_fixed ? void(is_contested = true) : todo.require(move);
  }

  /// It belongs to the opening of a piece, so all that is noted is whether some other step must be tried here.
  bool is_fixed = false;
  bool is_contested = false;
  std::uint32_t races = 0;  ///< That have been found with its step.
  Event event;
  Intent intent;
  std::vector<std::uint32_t> choice_counts;
  /// The rest of the branch that `event` came from.
  WakeupTree after;

  /// A hash of the moves on offer, which every run that gets here must find again.
  std::uint64_t offer = 0;
  /// The moves of timers that are on offer here.
  std::vector<Move> timers;
  std::vector<Sleeping> sleepers;
  std::list<Sleeper> explored;
  WakeupTree todo;

  // All the answers to one move are explored together, and only then does it fall asleep.
  Footprint footprint_of_all_answers;
  std::set<Answers> known_answers;
  std::vector<Answers> untried_answers;
};

}  // namespace eggshell::detail
