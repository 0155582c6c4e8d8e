// Optimal dynamic partial-order reduction: Abdulla, Aronis, Jonsson and Sagonas, "Source sets: a foundation for optimal
// dynamic partial order reduction" (JACM 2017). It runs one execution for each order of the steps that conflict.
//
// Departures, for what the paper's processes cannot do:
// - An operation may block. It races with the latest conflicting step before which it was enabled.
// - A step may make choices. Wherever it is explored, it is explored with every answer.
// - Under weak memory the store that an access takes is such a choice. Older stores are left out where the access races
//   with the last one, since reversing that race reaches them.
// - A step may disable another move: an operation cancels its own timeout, and a failure or the exit of the process
//   disables everything. The disabled move never appears in the run, so it is explored from the same point instead.
//   This can start a run that proves redundant, which is dropped and not counted.
// - A task that seems to spin runs only when no other can, and its steps are not moved earlier. That leaves schedules
//   out, so it is recorded as `Fact::spin`, which rules out a proof.

#include "search/dpor/dpor.hpp"

namespace eggshell::detail {
namespace {

/// The hash is a sum, so it does not depend on the order of the moves.
std::uint64_t hash_of(std::span<const Move> moves) {
  std::uint64_t hash = 0;
  for (const Move move : moves)
    hash += scramble(raw(move.task->key), Word{raw(move.task->pending->kind)} << 8U | raw(move.kind));
  return hash;
}

}  // namespace

void Dpor::open(SharedPrefix opening) {
  opening_ = std::move(opening);
  while (points_.size() != 0) points_.pop();
  start_choices_.clear();
  first_open_ = 0;
  has_met_choice_ = false;
}

void Dpor::begin_run() {
  races_.forget_from(first_open_);
  made_ = 0;
  in_step_ = false;
  start_choices_made_ = 0;
  order_.clear();
  round_robin_.clear();
}

// A pick ends the previous step and begins the next. Within the prefix that is repeated, the point's event is simply
// made again. Returning no move ends the run.
Pick Dpor::pick(std::span<const Move> moves) {
  end_step(moves);
  if (saw_nondeterminism_) return std::nullopt;
  const bool is_new = made_ == points_.size();
  if (is_new) add_point(moves);
  Point& point = points_[made_];
  const std::uint64_t offer = hash_of(moves);
  if (is_new) point.offer = offer;
  saw_nondeterminism_ = point.offer != offer;
  if (saw_nondeterminism_) return std::nullopt;
  if (made_ >= first_open_ && !point.is_fixed && !select_event(point, moves, is_new)) return std::nullopt;

  const Move move = point.event.move;
  if (point.place >= moves.size() || moves[point.place] != move)
    point.place = static_cast<std::uint32_t>(std::ranges::find(moves, move) - moves.begin());
  saw_nondeterminism_ = point.place == moves.size();
  if (saw_nondeterminism_) return std::nullopt;
  point.intent = Intent::of(*move.task);
  point.choices.clear();
  if (made_ == 0) decisions_before_steps_ = runtime_->journal().length;
  // These are needed for a step that is new, or that may be the last.
  if (made_ + 1 >= first_open_) {
    const auto needs_idleness = [&](Move timer) { return runtime_->timers().needs_idleness(timer); };
    needs_idleness_ = move.kind != MoveKind::run && needs_idleness(move);
    waited_for_idleness_ = std::ranges::any_of(point.timers, needs_idleness);
    offered_.assign(moves.begin(), moves.end());
  }
  round_robin_.note(move);
  touches_.clear();
  runtime_->timers().was_used = false;
  in_step_ = true;
  return point.place;
}

std::optional<std::uint32_t> Dpor::choose(Choice choice) {
  // Before the first step there is no point to branch from, so those choices are enumerated separately.
  if (!in_step_) return choose_at_start(choice);
  Point& point = points_[made_];
  const std::size_t place = point.choices.size();
  // The answers of a step that is only repeated are planned already.
  const bool is_repeated = made_ < first_open_;
  point.choices.push_back(
      {choice.count, is_repeated ? Answers{} : answers_worth_trying(choice, races_with_last_store(choice))});
  has_met_choice_ = true;
  const std::uint32_t answer = place < point.event.answers.size() ? point.event.answers[place] : 0;
  if (answer < choice.count) return answer;
  // A planned answer is out of range in this run, so the run is dropped.
  in_step_ = false;
  return std::nullopt;
}

bool Dpor::races_with_last_store(Choice choice) const {
  if (choice.stores == nullptr) return false;
  const Point& point = points_[made_];
  // A spinning task is never moved earlier, and neither is an access that another task's step has let run on.
  if (point.intent.is_spinning || point.event.move != Move{&runtime_->current(), MoveKind::run}) return false;
  const std::uint32_t time = choice.stores->last_store_time();
  return time > decisions_before_steps_ && order_.races_with_next_step(time, runtime_->current());
}

bool Dpor::advance(RunEnd ending) {
  find_races(ending);
  return backtrack();
}

void Dpor::find_races(RunEnd ending) {
  end_step({});
  if (made_ < std::max<std::size_t>(first_open_, opening_.steps.size())) saw_nondeterminism_ = true;
  if (ending == RunEnd::failed && made_ != 0 &&
      !(runtime_->violations() & (always_checked | property_set{property::exclusion})).empty())
    note_failure();
  if (ending == RunEnd::finished && made_ != 0) note_exit();
  // See `Point::Sleeping`: once steps make choices, a sleeper cannot stand for the runs that it could have begun.
  for (std::size_t step = 0; has_met_choice_ && step < points_.size(); ++step) {
    for (Point::Sleeping& each : points_[step].sleepers) each.is_only_blocked = true;
  }
  races_.plan_reversals(made_);
}

// Finds the deepest point with work left. When there is none, it takes the next answers to the choices before the first
// step.
bool Dpor::backtrack() {
  for (; points_.size() > opening_.steps.size(); points_.pop()) {
    Point& point = points_.back();
    first_open_ = static_cast<std::uint32_t>(points_.size() - 1);
    if (!point.untried_answers.empty()) return true;
    if (!point.todo.empty() && point.event.move.task != nullptr) put_to_sleep(point);
    if (!point.todo.empty()) return true;
  }
  if (opening_.start) return false;
  while (!start_choices_.empty() && ++start_choices_.back().first == start_choices_.back().second)
    start_choices_.pop_back();
  return !start_choices_.empty();
}

std::optional<std::uint32_t> Dpor::choose_at_start(Choice choice) {
  if (start_choices_made_ == start_choices_.size()) {
    const bool is_given = opening_.start && start_choices_made_ < opening_.start->size();
    start_choices_.emplace_back(is_given ? (*opening_.start)[start_choices_made_] % choice.count : 0, choice.count);
  }
  const auto [answer, count] = start_choices_[start_choices_made_++];
  saw_nondeterminism_ = saw_nondeterminism_ || count != choice.count;
  return count == choice.count ? std::optional(answer) : std::nullopt;
}

// A new point inherits the rest of the branch that is being followed, and the sleepers that are independent of the step
// before it.
void Dpor::add_point(std::span<const Move> moves) {
  Point& point = points_.push();
  if (!runtime_->timers().empty())
    std::ranges::copy_if(moves, std::back_inserter(point.timers), [](Move move) { return move.kind != MoveKind::run; });
  point.is_fixed = made_ < opening_.steps.size();
  if (point.is_fixed) point.event = opening_.steps[made_];
  for (const auto& [place, sleeper] : opening_.sleepers) {
    if (place == made_) point.sleepers.push_back({&sleeper, true});
  }
  if (made_ == 0) return;
  Point& previous = points_[made_ - 1];
  point.todo.take_over(previous.after);
  for (const auto [sleeper, is_only_blocked] : previous.sleepers) {
    if (!sleeper->footprint.conflicts_with(previous.event.footprint))
      point.sleepers.push_back({sleeper, is_only_blocked});
  }
}

// Decides which step to make at the point: first the current move with answers that it has not had yet, then the first
// branch of the wakeup tree, and at a new point with no branch any move that is awake. Returns false if there is none,
// which ends the run.
bool Dpor::select_event(Point& point, std::span<const Move> moves, bool is_new) {
  point.after.clear();
  if (!point.untried_answers.empty()) {
    point.event.answers = std::move(point.untried_answers.back());
    point.untried_answers.pop_back();
    point.todo.follow(point.event, point.after);
    return true;
  }
  point.todo.erase_if([&](const Event& first) {
    return point.is_asleep(first.move) || std::ranges::find(moves, first.move) == moves.end();
  });
  if (point.todo.empty()) return is_new && select_freely(point, moves);
  point.todo.follow_first(point.event, point.after);
  return true;
}

/// Where nothing is planned, any move that is awake will do. Staying with one task keeps traces short, and timers come
/// last.
bool Dpor::select_freely(Point& point, std::span<const Move> moves) {
  for (Point::Sleeping& each : point.sleepers) each.is_only_blocked = true;
  const auto is_spinning = [](Move move) { return move.task->spin_detector.is_spinning(); };
  const bool all_spinning = std::ranges::all_of(moves, is_spinning);
  const Task* last = made_ == 0 ? nullptr : points_[made_ - 1].event.move.task;
  const auto rank = [&](Move move) {
    return all_spinning                 ? round_robin_.last_turn(move)
           : move.kind != MoveKind::run ? 1U + raw(move.kind)
           : move.task != last          ? 1
                                        : 0;
  };
  std::optional<Move> best;
  bool withheld = false;
  for (const Move move : moves) {
    if (point.is_asleep(move)) continue;
    if (is_spinning(move) && !all_spinning) {
      withheld = true;
    } else if (!best || rank(move) < rank(*best)) {
      best = move;
    }
  }
  if (!best && withheld) runtime_->saw(Fact::spin);
  if (best) point.event.move = *best;
  return best.has_value();
}

// A step's footprint is known only when the step is over, so this runs at the next pick or at the end of the run.
void Dpor::end_step(std::span<const Move> moves_now) {
  if (!std::exchange(in_step_, false)) return;
  Point& point = points_[made_++];
  Footprint& footprint = point.event.footprint;
  if (runtime_->timers().was_used) touches_.push_back({clock_key, 0, true});
  if (made_ <= first_open_) {
    check_repeated_step(point);
    if (runtime_->weak_memory() != nullptr) order_.add(point.event, runtime_->journal().length);
    return;
  }
  footprint.clear();
  for (const Touch& touch : touches_) footprint.add(touch);
  footprint.is_global = needs_idleness_;
  if (!point.choices.empty()) point.footprint_of_all_answers.add(footprint);
  if (runtime_->weak_memory() != nullptr) order_.add(point.event, runtime_->journal().length);
  if (!point.is_fixed) plan_other_answers(point);

  // If the step has blocked another task's operation, the race finder deals with that. Any other move that the step has
  // disabled leaves no trace in the run, so it is planned here. With no timer on offer, there is no such move.
  if (point.timers.empty()) return;
  for (const Move move : offered_) {
    if (move == point.event.move || (move.kind == MoveKind::run && move.task != point.event.move.task)) continue;
    const bool is_gone =
        point.event.footprint.find(move.task->key) != nullptr || std::ranges::count(moves_now, move) == 0;
    if (is_gone || waited_for_idleness_) require(point, move);
  }
}

// A step that repeats one of the last run must touch the same objects. Unmodified code is not checked, because its
// objects are known by their addresses alone. The new touches replace the old, because a cell's word may be an address,
// which differs from run to run.
void Dpor::check_repeated_step(Point& point) {
  Footprint& footprint = point.event.footprint;
  if (footprint.refresh(touches_)) return;
  Footprint now;
  for (const Touch touch : touches_) now.add(touch);
  saw_nondeterminism_ = !runtime_->has_seen(Fact::unmodified) &&
                        !std::ranges::equal(now.touches(), footprint.touches(), {}, &Touch::key, &Touch::key);
  now.is_global = footprint.is_global;
  point.footprint_of_all_answers.add(footprint);
  footprint = std::move(now);
  races_.forget_from(made_ - 1);
}

// Plans a move at the point, unless it belongs to the spinning task that has just moved there.
void Dpor::require(Point& point, Move move) {
  if (point.intent.is_spinning && move.task == point.event.move.task) {
    runtime_->saw(Fact::spin);
  } else {
    point.require(move);
  }
}

/// Plans the neighbours of the answers just given: at each choice, the next answer and answer 0. Repeating this reaches
/// every combination, even if the first answers came from a wakeup tree and were not all zero. Trailing zeros are
/// trimmed, so that each combination has one spelling.
void Dpor::plan_other_answers(Point& point) {
  if (point.choices.empty()) return;
  const auto trimmed = [](Answers answers) {
    while (!answers.empty() && answers.back() == 0) answers.pop_back();
    return answers;
  };
  point.known_answers.insert(point.event.answers);
  Answers given = point.event.answers;
  given.resize(point.choices.size());
  for (std::size_t place = 0; place < given.size(); ++place) {
    for (const std::uint32_t other : {0U, point.choices[place].after(given[place]).value_or(0)}) {
      if (other == given[place]) continue;
      Answers answers(given.begin(), given.begin() + static_cast<std::ptrdiff_t>(place));
      answers.push_back(other);
      if (point.known_answers.insert(trimmed(answers)).second) point.untried_answers.push_back(trimmed(answers));
    }
  }
}

// A failure ends the run, which disables every other move. So the last step conflicts with everything, and all the
// moves that were on offer beside it must be tried.
void Dpor::note_failure() {
  Point& point = points_[made_ - 1];
  point.event.footprint.is_global = point.footprint_of_all_answers.is_global = true;
  for (const Move move : offered_) point.require(move);
}

// A task that is still in the middle of its step when the run has finished has ended the process. Like a failure, that
// disables the other tasks' moves.
void Dpor::note_exit() {
  Point& point = points_[made_ - 1];
  const auto has_exited = [](const Task* task) { return task->pending == nullptr; };
  if (runtime_->live_tasks().size() < 2 || std::ranges::none_of(runtime_->live_tasks(), has_exited)) return;
  point.event.footprint.is_global = point.footprint_of_all_answers.is_global = true;
  for (const Move move : offered_) {
    if (move.task != point.event.move.task && move.task->spin_detector.is_spinning()) {
      runtime_->saw(Fact::spin);
    } else {
      point.require(move);
    }
  }
}

// The point's move has been explored with all its answers, so it joins the sleep set, and branches that start with it
// are dropped.
void Dpor::put_to_sleep(Point& point) {
  if (point.choices.empty()) point.footprint_of_all_answers.add(point.event.footprint);
  point.sleepers.push_back({&point.explored.emplace_back(
      Point::Sleeper{std::exchange(point.event.move, {}), std::exchange(point.footprint_of_all_answers, {})})});
  point.known_answers.clear();
  point.todo.erase_if([&](const Event& first) { return point.is_asleep(first.move); });
}

}  // namespace eggshell::detail
