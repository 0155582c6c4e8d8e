#pragma once

#include <queue>

#include "search/dpor/dpor.hpp"

namespace eggshell::detail {

enum class PieceId : std::uint32_t { root = 0, none = 0xFFFFFFFF };

/// Cuts a dpor search into pieces that share no execution. The cuts are led by deterministic trial runs, so every
/// worker makes the same ones without communicating.
///
/// A cut is made at a move, and gives two pieces. In the first, the move is made at that point. In the second, called
/// its rival, the move is asleep until a step conflicts with it. The rival has to be explored only if some run of the
/// first piece finds that another move must be tried at that point. If no trial finds that, the rival is left to
/// whichever worker does.
class TreeSplit {
 public:
  TreeSplit() : pieces_(1) { pieces_.front().is_needed = true; }

  /// The piece of which one trial run must be made next, or `none` once the cutting is over.
  [[nodiscard]] PieceId next_trial();
  /// Records a trial run. Call it between `Dpor::find_races` and `Dpor::backtrack`.
  void note_trial(PieceId id, const Dpor& dpor);
  /// The pieces that must be explored and were not cut further. Those whose trials had the most races come first.
  [[nodiscard]] std::vector<PieceId> leaves() const;
  [[nodiscard]] SharedPrefix opening_of(PieceId id) const;
  /// The rivals along the piece's prefix that its runs have shown to be needed, except those that the trials found.
  [[nodiscard]] std::vector<PieceId> rivals_asked_for(PieceId id, const Dpor& dpor) const;

 private:
  /// What a piece adds to its parent's prefix: nothing, the answers before the first step, a step, or a sleeping move.
  enum class Kind : std::uint8_t { root, start, step, rival };
  struct Piece {
    Kind kind = Kind::root;
    PieceId parent = PieceId::none;
    PieceId rival = PieceId::none;
    std::uint32_t depth = 0;  ///< The number of steps in its prefix.
    /// For a rival, the footprint covers all the answers to the move's choices.
    Event event = {};
    bool is_needed = false;
    bool is_cut = false;
    bool has_more_answers = false;  ///< Its last move has choices, and its trial shows which answers come next.
    // These come from its trial. `races` estimates its size, and `way_to_cut` is as in way_to_cut.hpp.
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
  /// The pieces that can be cut, with the most races first and then the oldest. The second member is the negated id.
  std::priority_queue<std::pair<std::uint32_t, std::int64_t>> cuttable_;
  std::size_t trials_made_ = 0;
  std::size_t steps_made_ = 0;
};

}  // namespace eggshell::detail
