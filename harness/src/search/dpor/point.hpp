#pragma once

#include <list>
#include <memory>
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

  explicit Point(WakeupNodePool& pool) : after(pool), todo(pool) {}

  /// Makes it like a new point, but keeps its memory.
  void clear() {
    is_fixed = is_contested = false;
    event.move = {};
    event.answers.clear();
    choices.clear();
    after.clear();
    timers.clear();
    sleepers.clear();
    explored.clear();
    todo.clear();
    footprint_of_all_answers.clear();
    if (!known_answers.empty()) known_answers.clear();
    untried_answers.clear();
  }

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
  std::uint32_t place = 0;  ///< Where the event's move was among the moves on offer, when it was last made.
  Event event;              ///< Its footprint is valid once the step has been made.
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

  // All the answers to one move are explored together, and only then does it fall asleep. The footprint of a
  // step that makes no choice is added only then.
  Footprint footprint_of_all_answers;
  std::set<Answers> known_answers;
  std::vector<Answers> untried_answers;
};

/// The points of the current run, as a stack. A point never moves, and one that is popped is kept for the next push.
class PointStack {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }
  Point& operator[](std::size_t step) { return *points_[step]; }
  const Point& operator[](std::size_t step) const { return *points_[step]; }
  Point& back() { return *points_[size_ - 1]; }

  Point& push() {
    if (size_ == points_.size()) points_.push_back(std::make_unique<Point>(pool_));
    return *points_[size_++];
  }
  void pop() { points_[--size_]->clear(); }

 private:
  WakeupNodePool pool_;
  std::vector<std::unique_ptr<Point>> points_;
  std::size_t size_ = 0;
};

}  // namespace eggshell::detail
