#pragma once

#include <list>
#include <set>

#include "search/dpor/wakeup_tree.hpp"

namespace eggshell::detail {

/// The answers to one choice that must be explored.
struct Alternatives {
  /// The next one above `answer`, if there is any.
  [[nodiscard]] std::optional<std::uint32_t> after(std::uint32_t answer) const {
    if (only.empty()) return answer + 1 < count ? std::optional(answer + 1) : std::nullopt;
    const auto next = std::ranges::upper_bound(only, answer);
    return next == only.end() ? std::nullopt : std::optional(*next);
  }

  std::uint32_t count;
  std::vector<std::uint32_t> only;  ///< In ascending order. If it is empty, every answer below `count` is meant.
};

/// The state before one step of the current run: the step that is made there, the moves that have been explored from
/// there, and those that still must be.
struct Point {
  /// An entry of the sleep set: a move that needs no more exploring here. Its footprint covers all the answers to its
  /// choices.
  struct Sleeper {
    Move move;
    Footprint footprint;
  };
  /// In the paper, a sequence need not be explored if a sleeping move could be the first step of an equivalent run: the
  /// exploration of that move has covered it, because the races found there planned the rest. The argument fails where
  /// such plans cannot arrive: in another piece, where steps make choices, or beyond the end of a planned sequence.
  /// There `is_only_blocked` is set, and the move is merely forbidden until a conflicting step wakes it.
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

  /// The point is in the prefix of a piece, so the search may not branch here. If some other step must be tried here,
  /// that is only noted, in `is_contested`.
  bool is_fixed = false;
  bool is_contested = false;
  std::uint32_t races = 0;  ///< The number of races found in which this point's step is the earlier one.
  Event event;
  Intent intent;
  std::vector<Alternatives> choices;  ///< For each choice of the step.
  /// The rest of the branch that `event` came from. It becomes the next point's `todo`.
  WakeupTree after;

  /// A hash of the moves on offer, which every run that gets here must find again.
  std::uint64_t offer = 0;
  /// The moves of timers that are on offer here.
  std::vector<Move> timers;
  std::vector<Sleeping> sleepers;  ///< The sleep set.
  std::list<Sleeper> explored;     ///< Owns the sleepers that began here. Later points hold pointers to them.
  WakeupTree todo;

  // All the answers to one move are explored together, and only then does it fall asleep.
  Footprint footprint_of_all_answers;
  std::set<Answers> known_answers;
  std::vector<Answers> untried_answers;
};

}  // namespace eggshell::detail
