#include "search/dpor/tree_split.hpp"

#include "search/dpor/way_to_cut.hpp"

namespace eggshell::detail {
namespace {

// No further cut is made once any of these three is reached.
constexpr std::size_t most_trials = 2'000;
constexpr std::size_t most_trial_steps = 1'000'000;
constexpr std::size_t most_pieces = 50'000;
/// A step with more answers than this is no place for a cut.
constexpr double most_answers = 256;

double ways_to_answer(std::span<const std::uint32_t> counts) {
  double ways = 1;
  for (const std::uint32_t count : counts) ways *= count;
  return ways;
}

std::vector<std::uint32_t> start_counts(const Dpor& dpor) {
  std::vector<std::uint32_t> counts;
  for (const auto& [answer, count] : dpor.start_choices()) counts.push_back(count);
  return counts;
}

/// A cut gives every answer a piece, even one that a single worker would leave out.
std::vector<std::uint32_t> counts_of(const Point& point) {
  std::vector<std::uint32_t> counts;
  std::ranges::transform(point.choices, std::back_inserter(counts), &Alternatives::count);
  return counts;
}

}  // namespace

PieceId TreeSplit::add(Piece piece) {
  pieces_.push_back(std::move(piece));
  return id_at<PieceId>(pieces_.size() - 1);
}

PieceId TreeSplit::next_trial() {
  if (trials_.empty() && !cuttable_.empty() && trials_made_ < most_trials && steps_made_ < most_trial_steps &&
      pieces_.size() < most_pieces) {
    const PieceId largest = id_at<PieceId>(static_cast<std::size_t>(-cuttable_.top().second));
    cuttable_.pop();
    cut(largest);
  }
  if (trials_.empty()) return PieceId::none;
  const PieceId next = trials_.front();
  trials_.pop_front();
  return next;
}

// Lengthens the piece's prefix by the steps of its way to the cut. Each of those steps gets a rival, and the last
// piece is queued for a trial.
void TreeSplit::cut(PieceId id) {
  at(id).is_cut = true;
  const bool ends_in_choice = at(id).ends_in_choice;
  if (id == PieceId::root) id = add({.kind = Kind::start, .parent = id, .is_needed = true});
  for (const Event& event : std::exchange(at(id).way_to_cut, {})) {
    at(id).is_cut = true;
    const PieceId rival = add({.kind = Kind::rival, .parent = id, .depth = at(id).depth, .event = event});
    id = add({.kind = Kind::step,
              .parent = id,
              .rival = rival,
              .depth = at(id).depth + 1,
              .event = event,
              .is_needed = true});
  }
  at(id).has_more_answers = ends_in_choice;
  trials_.push_back(id);
}

void TreeSplit::note_trial(PieceId id, const Dpor& dpor) {
  ++trials_made_;
  steps_made_ += dpor.steps_made();
  if (at(id).has_more_answers) add_next_answers(id, dpor);
  for (const PieceId rival : rivals_asked_for(id, dpor)) {
    at(rival).is_needed = true;
    trials_.push_back(rival);
  }
  find_way_to_cut(id, dpor);
  if (at(id).ends_in_choice || !at(id).way_to_cut.empty()) cuttable_.emplace(at(id).races, -std::int64_t{raw(id)});
}

// All the answers to a move are tried before anything else, because its rival's footprint must cover them all.
void TreeSplit::add_next_answers(PieceId id, const Dpor& dpor) {
  const Piece& piece = at(id);
  const bool is_step = piece.kind == Kind::step;
  if (is_step) at(piece.rival).event.footprint.add(dpor.point(piece.depth - 1).event.footprint);
  const std::vector<std::uint32_t> counts = is_step ? counts_of(dpor.point(piece.depth - 1)) : start_counts(dpor);
  Answers answers = piece.event.answers;
  answers.resize(counts.size());
  while (!answers.empty() && ++answers.back() == counts[answers.size() - 1]) answers.pop_back();
  if (answers.empty()) return;
  trials_.push_front(add({.kind = piece.kind,
                          .parent = piece.parent,
                          .rival = piece.rival,
                          .depth = piece.depth,
                          .event = {piece.event.move, std::move(answers)},
                          .is_needed = true,
                          .has_more_answers = true}));
}

// Estimates the piece's size from its trial, and notes the steps that a cut would add to its prefix.
void TreeSplit::find_way_to_cut(PieceId id, const Dpor& dpor) {
  Piece& piece = at(id);
  const auto weight = [&](std::size_t step) { return step >= piece.depth && is_branching(dpor.point(step)) ? 1U : 0U; };
  for (std::size_t step = piece.depth; step < dpor.steps_made(); ++step) piece.races += weight(step);
  for (const StepRace& race : dpor.races()) piece.races += weight(race.earlier);
  if (id == PieceId::root) {
    piece.ends_in_choice = ways_to_answer(start_counts(dpor)) <= most_answers;
    return;
  }
  if (piece.races == 0) return;
  const std::vector<std::size_t> steps = choose_way_to_cut(dpor, piece.depth);
  const Point& last = dpor.point(steps.back());
  if (ways_to_answer(counts_of(last)) > most_answers) return;
  for (const std::size_t step : steps) {
    const Event& event = dpor.point(step).event;
    piece.way_to_cut.push_back({event.move, {}, event.footprint});
  }
  piece.ends_in_choice = !last.choices.empty();
}

std::vector<PieceId> TreeSplit::rivals_asked_for(PieceId id, const Dpor& dpor) const {
  std::vector<PieceId> rivals;
  for (; id != PieceId::none; id = at(id).parent) {
    const Piece& piece = at(id);
    if (piece.kind == Kind::step && dpor.point(piece.depth - 1).is_contested && !at(piece.rival).is_needed)
      rivals.push_back(piece.rival);
  }
  return rivals;
}

std::vector<PieceId> TreeSplit::leaves() const {
  std::vector<PieceId> found;
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    if (pieces_[index].is_needed && !pieces_[index].is_cut) found.push_back(id_at<PieceId>(index));
  }
  // Neighbours in the tree differ in size in regular ways, which would always favour one worker. So ties are shuffled.
  std::ranges::sort(found, std::greater{},
                    [&](PieceId id) { return std::tuple(at(id).races, scramble(raw(id), 1), id); });
  return found;
}

// A piece stores only what it adds to its parent, so the prefix is collected on the way to the root.
SharedPrefix TreeSplit::opening_of(PieceId id) const {
  SharedPrefix opening;
  opening.steps.resize(at(id).depth);
  for (; id != PieceId::root; id = at(id).parent) {
    const Piece& piece = at(id);
    if (piece.kind == Kind::start) opening.start = piece.event.answers;
    if (piece.kind == Kind::step) opening.steps[piece.depth - 1] = {piece.event.move, piece.event.answers};
    if (piece.kind == Kind::rival)
      opening.sleepers.emplace_back(piece.depth, Point::Sleeper{piece.event.move, piece.event.footprint});
  }
  return opening;
}

}  // namespace eggshell::detail
