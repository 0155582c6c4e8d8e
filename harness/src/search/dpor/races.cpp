#include "search/dpor/races.hpp"

namespace eggshell::detail {
namespace {

/// Removes from the sequence each step that a blocked sleeper forbids, and each later step that depends on a removed
/// one. Returns whether the last event, which is the reversed one, remains.
bool leave_out_blocked(std::span<const Point::Sleeping> sleepers, Sequence& sequence) {
  if (std::ranges::none_of(sleepers, &Point::Sleeping::is_only_blocked)) return true;
  const Event* last = sequence.back();
  Footprint kept;
  Footprint left_out;
  bool has_left_out = false;
  Sequence possible;
  for (const Event* event : sequence) {
    const auto blocks = [&](Point::Sleeping each) {
      return each.is_only_blocked && each.sleeper->move == event->move &&
             (possible.empty() || !kept.conflicts_with(each.sleeper->footprint));
    };
    const bool goes =
        std::ranges::any_of(sleepers, blocks) || (has_left_out && left_out.conflicts_with(event->footprint));
    has_left_out = has_left_out || goes;
    (goes ? left_out : kept).add(event->footprint);
    if (!goes) possible.push_back(event);
  }
  sequence = std::move(possible);
  return !sequence.empty() && sequence.back() == last;
}

}  // namespace

void RaceFinder::merge(Clock into, Clock other) {
  for (std::size_t task_id = 0; task_id < into.size(); ++task_id)
    into[task_id] = std::max(into[task_id], other[task_id]);
}

std::uint32_t RaceFinder::newest_use(Key key) const {
  const auto found = newest_.find(key);
  return found == newest_.end() ? nowhere : found->second;
}

void RaceFinder::record_uses(std::uint32_t step) {
  const Footprint& footprint = (*points_)[step].event.footprint;
  for (const Touch touch : footprint.touches()) {
    std::uint32_t& newest = newest_.try_emplace(touch.key, nowhere).first->second;
    uses_.push_back({step, newest, touch.writes, touch.before});
    newest = static_cast<std::uint32_t>(uses_.size() - 1);
  }
}

void RaceFinder::order_steps() {
  clocks_.assign(made_ * width_, 0);
  task_of_step_.clear();
  std::uint32_t last_global = nowhere;
  for (std::uint32_t step = 0; step < made_; ++step) {
    const Event& event = (*points_)[step].event;
    const Clock clock = clock_of(step);
    // A global step comes after every earlier step, and before every later one.
    if (event.footprint.is_global) std::ranges::fill(clock, step);
    if (last_global != nowhere) merge(clock, clock_of(last_global));
    if (event.footprint.is_global) last_global = step;
    for (const Touch touch : event.footprint.touches()) {
      for (std::uint32_t at = newest_use(touch.key); at != nowhere; at = uses_[at].previous) {
        if (touch.writes || uses_[at].writes) merge(clock, clock_of(uses_[at].step));
        if (uses_[at].writes) break;
      }
    }
    task_of_step_.push_back(raw(event.move.task->id));
    clock[task_of_step_.back()] = step + 1;
    record_uses(step);
  }
}

void RaceFinder::plan_reversals(std::deque<Point>& points, std::uint32_t made) {
  points_ = &points;
  made_ = made;
  width_ = runtime_->all_tasks().size();
  const auto forget_uses = [&] {
    uses_.clear();
    if (newest_.size() > 4 * made + 1000) newest_.clear();
    for (auto& [key, use] : newest_) use = nowhere;
  };
  forget_uses();
  order_steps();

  // The lists of uses are built again step by step, so that each step is compared only with those before it.
  forget_uses();
  for (std::uint32_t step = 0; step < made; ++step) {
    const Point& point = points[step];
    // A timer that fires only when nothing else can move cannot come sooner.
    const bool waited_for_all = point.event.footprint.is_global && point.event.move.kind != MoveKind::run &&
                                !(step + 1 == made && runtime_->is_failing());
    if (!waited_for_all) consider(point.event, point.intent);
    if (point.event.move.kind != MoveKind::run) consider_blocked({point.event.move.task, MoveKind::run}, point.intent);
    record_uses(step);
  }
  for (Task* task : runtime_->live_tasks()) {
    if (task->attached != nullptr && !task->is_ready()) consider_blocked({task, MoveKind::run}, Intent::of(*task));
  }
}

// An operation that was never done may still have been possible at some earlier point.
void RaceFinder::consider_blocked(Move move, const Intent& intent) {
  if (intent.waits != Waits::for_guard) return;
  Event event{move};
  event.footprint.add({intent.cell, intent.word, intent.access != Access::read});
  event.footprint.add({move.task->key, 0, true});
  consider(event, intent);
}

// Finds the races in which `event` is the later step. Going back from it, each conflicting step races with it, unless
// that step happens before one that is known to come first: the task's own previous step, or a race found already. A
// step before which the event was blocked is no race, and hides none. For example, a lock cannot be moved before the
// unlock that enabled it, but it does race with the lock that preceded that unlock.
void RaceFinder::consider(const Event& event, const Intent& intent) {
  ordered_before_.assign(width_, 0);
  std::uint32_t own = newest_use(event.move.task->key);
  if (own != nowhere) merge(ordered_before_, clock_of(uses_[own].step));

  for (const Touch touch : event.footprint.touches()) {
    for (std::uint32_t at = newest_use(touch.key); at != nowhere; at = uses_[at].previous) {
      const Use use = uses_[at];
      if (!touch.writes && !use.writes) continue;
      if (!covers(ordered_before_, use.step) && reverse(use.step, event, intent))
        merge(ordered_before_, clock_of(use.step));
      if (use.writes && covers(ordered_before_, use.step)) break;
    }
  }
}

const RaceFinder::Use* RaceFinder::first_write_left_out(Key key, std::uint32_t earlier) {
  const Use* first = nullptr;
  for (std::uint32_t at = newest_use(key); at != nowhere && uses_[at].step >= earlier; at = uses_[at].previous) {
    if (uses_[at].writes && covers(clock_of(uses_[at].step), earlier)) first = &uses_[at];
  }
  return first;
}

// Plans a run in which the event comes before the step `earlier`, unless such a run is covered already. Returns whether
// the event would have been enabled there.
bool RaceFinder::reverse(std::uint32_t earlier, const Event& event, const Intent& intent) {
  Point& point = (*points_)[earlier];
  const Touch* direct = point.event.footprint.find(intent.cell);
  // This becomes the word that the event would find in its cell in the reversed run.
  Word seen = intent.word;
  if (direct != nullptr && direct->writes) {
    seen = direct->before;
  } else if (const Use* write = first_write_left_out(intent.cell, earlier)) {
    seen = write->before;
  }
  if (event.move.kind == MoveKind::run) {
    if (intent.waits == Waits::for_guard && !intent.guard.passes(seen)) return false;
    // A timer can come earlier only if it was on offer before the first use of the clock that the reversal leaves out.
  } else if (const Use* write = first_write_left_out(clock_key, earlier)) {
    if (std::ranges::count((*points_)[write->step].timers, event.move) == 0) return false;
  }
  if (direct != nullptr) runtime_->saw(Fact::contention);
  if (intent.is_spinning) {
    runtime_->saw(Fact::spin);
    return true;
  }

  ++point.races;
  if (point.is_contested) return true;

  // The event may touch other things when it sees another word. If so, the races of the new run will show that.
  Event reversed{event.move};
  for (const Touch touch : event.footprint.touches()) {
    reversed.footprint.add(touch.key == intent.cell && intent.access == Access::write_if_guard
                               ? Touch{touch.key, seen, intent.writes_given(seen)}
                               : touch);
  }
  reversed.footprint.is_global = event.footprint.is_global;
  // As in the paper, the sequence is the later steps that do not depend on `earlier`, followed by the event.
  sequence_.clear();
  for (std::uint32_t step = earlier + 1; step < made_; ++step) {
    if (!covers(clock_of(step), earlier)) sequence_.push_back(&(*points_)[step].event);
  }
  sequence_.push_back(&reversed);

  if (!leave_out_blocked(point.sleepers, sequence_)) return true;
  std::size_t where = 0;
  const auto covers_it = [&](Point::Sleeping each) {
    return !each.is_only_blocked && can_go_first(each.sleeper->move, each.sleeper->footprint, sequence_, where);
  };
  if (std::ranges::none_of(point.sleepers, covers_it))
    point.is_fixed ? void(point.is_contested = true) : point.todo.insert(sequence_, point.event.move);
  return true;
}

}  // namespace eggshell::detail
