#pragma once

#include <queue>

#include "search/dpor/dpor.hpp"

namespace eggshell::detail {

enum class PieceId : std::uint32_t { root = 0, none = 0xFFFFFFFF };

/// Cuts a dpor search into pieces that share no execution. It is led by trial runs, so every lane makes the same cuts.
///
/// A cut is at a move: in one piece it is made now, and in the other, its rival, it sleeps until something conflicts
/// with it. A rival is needed only if a run of the first piece asks for another move there. One that no trial asks
/// for is left to whichever lane finds that it is needed.
class TreeSplit {
 public:
  TreeSplit() : pieces_(1) { pieces_.front().is_needed = true; }

  /// The piece of which one run must be made next. `none` once the cutting is over.
  [[nodiscard]] PieceId next_trial();
  /// Call it between the halves of `Dpor::advance`.
  void note_trial(PieceId id, const Dpor& dpor);
  /// The needed pieces that were not cut, the largest first.
  [[nodiscard]] std::vector<PieceId> leaves() const;
  [[nodiscard]] SharedPrefix opening_of(PieceId id) const;
  /// The rivals along the piece's opening that its runs have asked for, and that are not among the leaves or cut.
  [[nodiscard]] std::vector<PieceId> rivals_asked_for(PieceId id, const Dpor& dpor) const;

 private:
  enum class Kind : std::uint8_t { root, start, step, rival };
  struct Piece {
    Kind kind = Kind::root;
    PieceId parent = PieceId::none;
    PieceId rival = PieceId::none;
    std::uint32_t depth = 0;  ///< The steps in its opening.
    /// For a rival, the footprint covers all the answers to the move's choices.
    Event event = {};
    bool is_needed = false;
    bool is_cut = false;
    bool has_more_answers = false;  ///< Its trial shows what the next are.
    // From its trial.
    std::uint32_t races = 0;
    std::vector<Event> way_to_cut = {};
    bool ends_in_choice = false;
  };

  Piece& at(PieceId id) { return pieces_[raw(id)]; }
  [[nodiscard]] const Piece& at(PieceId id) const { return pieces_[raw(id)]; }
  PieceId add(Piece piece);
  void add_next_answers(PieceId id, const Dpor& dpor);
  void find_way_to_cut(PieceId id, const Dpor& dpor);
  void cut(PieceId id);

  std::deque<Piece> pieces_;
  std::deque<PieceId> trials_{PieceId::root};
  /// By their races, and then the oldest first.
  std::priority_queue<std::pair<std::uint32_t, std::int64_t>> cuttable_;
  std::size_t trials_made_ = 0;
  std::size_t steps_made_ = 0;
};

}  // namespace eggshell::detail
