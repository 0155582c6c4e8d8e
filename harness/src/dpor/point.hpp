#pragma once

#include <list>
#include <set>

#include "dpor/wakeup_tree.hpp"

namespace eggshell::detail {

/// A place between two steps of the current run: the step that is made there, and what else has been and must be tried.
struct Point {
  /// A move that needs no more exploring here. Its footprint covers all the answers to its choices.
  struct Sleeper {
    Move move;
    Footprint footprint;
    /// Another piece of the search explores it, and cannot tell this one of the races that it finds.
    bool is_inherited = false;
  };

  [[nodiscard]] bool is_asleep(Move move) const {
    return std::ranges::find(sleepers, move, &Sleeper::move) != sleepers.end();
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
  std::vector<const Sleeper*> sleepers;
  std::list<Sleeper> explored;
  WakeupTree todo;

  // All the answers to one move are explored together, and only then does it fall asleep.
  Footprint footprint_of_all_answers;
  std::set<Answers> known_answers;
  std::vector<Answers> untried_answers;
};

}  // namespace eggshell::detail
