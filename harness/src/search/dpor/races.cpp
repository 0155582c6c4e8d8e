#include "search/dpor/races.hpp"

namespace eggshell::detail {

void RaceFinder::plan_reversals(std::uint32_t made) {
  // A run's last step is judged by how the run ended, so neither this run's nor the next's can use an old judgement.
  const std::uint32_t last = std::max(made, 1U) - 1;
  forget_from(last);
  const std::size_t tasks = (runtime_->all_tasks().size() + lanes - 1) / lanes * lanes;
  const bool has_stale_keys = newest_.size() > 4 * std::max<std::size_t>(made, uses_.size()) + 1000;
  truncate(tasks > width_ || has_stale_keys ? 0 : unchanged_);
  if (has_stale_keys) newest_.clear();
  width_ = std::max(width_, tasks);
  ordered_before_.resize(width_);
  if (clocks_.size() < made * width_) clocks_.resize(made * width_);
  if (sequence_.size() < made) sequence_.resize(made);

  while (next_step() < made) add_step((*points_)[next_step()], next_step() == last && runtime_->is_failing());
  for (Task* task : runtime_->live_tasks()) {
    if (task->attached != nullptr && !task->is_ready()) consider_blocked({task, MoveKind::run}, Intent::of(*task));
  }
  unchanged_ = last;
  for (StepRace& race : races_) reverse(race);
}

void RaceFinder::truncate(std::uint32_t steps) {
  for (; !uses_.empty() && uses_.back().step >= steps; uses_.pop_back()) *uses_.back().newest = uses_.back().previous;
  while (!races_.empty() && races_.back().later >= steps) races_.pop_back();
  while (!variants_.empty() && variants_.back().later >= steps) variants_.pop_back();
  steps_.resize(steps);
}

// The fixed length of the inner loop and the local copies let the compiler use vector instructions.
void RaceFinder::merge(Clock clock, std::uint32_t step) {
  const Clock other = clock_of(step);
  for (std::size_t first = 0; first < clock.size(); first += lanes) {
    std::array<std::uint32_t, lanes> later{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const std::uint32_t ours = clock[first + lane];
      const std::uint32_t theirs = other[first + lane];
      later[lane] = std::max(ours, theirs);
    }
    std::ranges::copy(later, &clock[first]);
  }
}

std::uint32_t RaceFinder::newest_use(Key key) const {
  const auto found = newest_.find(key);
  return found == newest_.end() ? nowhere : found->second;
}

// Finds the list of uses of each key that the event touches, and starts `ordered_before_` from its task's last step.
void RaceFinder::look_up(const Event& event) {
  lists_.clear();
  std::uint32_t own = nowhere;
  for (const Touch& touch : event.footprint.touches()) {
    std::uint32_t& newest = newest_.try_emplace(touch.key, nowhere).first->second;
    lists_.push_back(&newest);
    if (touch.key == event.move.task->key) own = newest;
  }
  if (own != nowhere) {
    std::ranges::copy(clock_of(uses_[own].step), ordered_before_.begin());
  } else {
    std::ranges::fill(ordered_before_, 0);
  }
}

// The step's uses are recorded last, so that it is compared only with the steps before it.
void RaceFinder::add_step(const Point& point, bool is_failure) {
  const Event& event = point.event;
  const bool is_timer = event.move.kind != MoveKind::run;
  look_up(event);
  // A timer that fires only when nothing else can move cannot come sooner.
  if (!is_timer || !event.footprint.is_global || is_failure) consider(event, point.intent);
  if (is_timer) {
    consider_blocked({event.move.task, MoveKind::run}, point.intent);
    look_up(event);
  }
  order_step(event);
}

// Computes the step's vector clock, and records its uses. All that `ordered_before_` covers conflicts with the step or
// happens before something that does, so the clock starts from there.
void RaceFinder::order_step(const Event& event) {
  const std::uint32_t step = next_step();
  const std::uint32_t last_global = step == 0 ? nowhere : steps_.back().last_global;
  const bool is_global = event.footprint.is_global;
  const Clock clock = clock_of(step);
  // A global step comes after every earlier step, and before every later one.
  if (is_global) std::ranges::fill(ordered_before_, step);
  std::ranges::copy(ordered_before_, clock.begin());
  if (last_global != nowhere) merge(clock, last_global);
  auto list = lists_.begin();
  for (const Touch& touch : event.footprint.touches()) {
    std::uint32_t& newest = **list++;
    for (std::uint32_t at = newest; at != nowhere; at = uses_[at].previous) {
      const Use& use = uses_[at];
      if ((touch.writes || use.writes) && !covers(clock, use.step)) merge(clock, use.step);
      if (use.writes) break;
    }
    uses_.push_back({&newest, step, newest, touch.writes});
    newest = static_cast<std::uint32_t>(uses_.size() - 1);
  }
  const std::uint32_t task = raw(event.move.task->id);
  clock[task] = step + 1;
  steps_.push_back({&event, task, is_global ? step : last_global});
}

// An operation that was never done may still have been possible at some earlier point.
void RaceFinder::consider_blocked(Move move, const Intent& intent) {
  if (intent.waits != Waits::for_guard) return;
  Event event{move};
  event.footprint.add({intent.cell, intent.word, intent.access != Access::read});
  event.footprint.add({move.task->key, 0, true});
  const std::size_t known = races_.size();
  look_up(event);
  consider(event, intent);
  // The races outlive this call, so they need a copy of the event.
  for (StepRace& race : std::span(races_).subspan(known)) {
    if (race.reversed == &event) race.reversed = &variants_.emplace_back(Variant{next_step(), event}).event;
  }
}

// Finds the races in which `event` is the later step. Going back from it, each conflicting step races with it, unless
// that step happens before one that is known to come first: the task's own previous step, or a race found already. A
// step before which the event was blocked is no race, and hides none. For example, a lock cannot be moved before the
// unlock that enabled it, but it does race with the lock that preceded that unlock.
void RaceFinder::consider(const Event& event, const Intent& intent) {
  auto list = lists_.begin();
  for (const Touch& touch : event.footprint.touches()) {
    for (std::uint32_t at = **list++; at != nowhere; at = uses_[at].previous) {
      const Use& use = uses_[at];
      if (!touch.writes && !use.writes) continue;
      if (!covers(ordered_before_, use.step) && note_race(use.step, event, intent)) merge(ordered_before_, use.step);
      if (use.writes && covers(ordered_before_, use.step)) break;
    }
  }
}

const Point* RaceFinder::first_write_left_out(Key key, std::uint32_t earlier) {
  const Point* first = nullptr;
  for (std::uint32_t at = newest_use(key); at != nowhere && uses_[at].step >= earlier; at = uses_[at].previous) {
    if (uses_[at].writes && covers(clock_of(uses_[at].step), earlier)) first = &(*points_)[uses_[at].step];
  }
  return first;
}

// Records the race of the event with the step `earlier`. Returns whether the event would have been enabled there.
bool RaceFinder::note_race(std::uint32_t earlier, const Event& event, const Intent& intent) {
  const Touch* direct = steps_[earlier].event->footprint.find(intent.cell);
  // This becomes the word that the event would find in its cell in the reversed run.
  Word seen = intent.word;
  if (direct != nullptr && direct->writes) {
    seen = direct->before;
  } else if (const Point* write = first_write_left_out(intent.cell, earlier)) {
    seen = write->event.footprint.find(intent.cell)->before;
  }
  if (event.move.kind == MoveKind::run) {
    if (intent.waits == Waits::for_guard && !intent.guard.passes(seen)) return false;
    // A timer can come earlier only if it was on offer before the first use of the clock that the reversal leaves out.
  } else if (const Point* write = first_write_left_out(clock_key, earlier)) {
    if (std::ranges::count(write->timers, event.move) == 0) return false;
  }
  if (direct != nullptr) runtime_->saw(Fact::contention);
  if (intent.is_spinning) {
    runtime_->saw(Fact::spin);
  } else {
    races_.push_back({earlier, next_step(), reversed_form(event, intent, seen)});
  }
  return true;
}

// The event may touch other things when it sees another word. If so, the races of the new run will show that.
const Event* RaceFinder::reversed_form(const Event& event, const Intent& intent, Word seen) {
  const Touch* guarded = intent.access == Access::write_if_guard ? event.footprint.find(intent.cell) : nullptr;
  if (event.answers.empty() && (guarded == nullptr || guarded->writes == intent.writes_given(seen))) return &event;
  Event& reversed = variants_.emplace_back(Variant{next_step(), {event.move}}).event;
  for (const Touch& touch : event.footprint.touches())
    reversed.footprint.add(&touch == guarded ? Touch{touch.key, seen, intent.writes_given(seen)} : touch);
  reversed.footprint.is_global = event.footprint.is_global;
  return &reversed;
}

// Plans a run in which the race goes the other way, unless such a run is covered already.
void RaceFinder::reverse(StepRace& race) {
  const std::uint32_t earlier = race.earlier;
  Point& point = (*points_)[earlier];
  race.is_open = false;
  if (point.is_contested) return;

  // As in the paper, the sequence is the later steps that do not depend on `earlier`, followed by the reversed one.
  const Event** end = sequence_.data();
  const std::size_t width = width_;
  const std::uint32_t* entry = &clock_of(earlier)[steps_[earlier].task];
  for (const Step& step : std::span(steps_).subspan(earlier + 1)) {
    entry += width;
    *end = step.event;
    end += *entry <= earlier ? 1 : 0;
  }
  *end++ = race.reversed;
  Sequence sequence(sequence_.data(), end);

  if (!leave_out_blocked(point.sleepers, sequence)) return;
  for (const auto [sleeper, is_only_blocked] : point.sleepers) {
    std::size_t place = 0;
    if (!is_only_blocked && can_go_first(sleeper->move, sleeper->footprint, sequence, place)) return;
  }
  race.is_open = true;
  point.is_fixed ? void(point.is_contested = true) : point.todo.insert(sequence, point.event.move);
}

// Removes from the sequence each step that a blocked sleeper forbids, and each later step that depends on a removed
// one. Returns whether the last event, which is the reversed one, remains.
bool RaceFinder::leave_out_blocked(std::span<const Point::Sleeping> sleepers, Sequence& sequence) {
  blocking_.clear();
  for (const auto [sleeper, is_only_blocked] : sleepers) {
    if (is_only_blocked) blocking_.push_back(sleeper);
  }
  left_out_.clear();
  std::size_t kept = 0;
  bool goes = false;
  for (std::size_t place = 0; place < sequence.size(); ++place) {
    const bool has_left_out = kept != place;
    if (!has_left_out && blocking_.empty()) return true;
    const Event* event = sequence[place];
    goes = std::ranges::find(blocking_, event->move, &Point::Sleeper::move) != blocking_.end() ||
           (has_left_out && left_out_.conflicts_with(event->footprint));
    if (goes) {
      left_out_.add(event->footprint);
      continue;
    }
    sequence[kept++] = event;
    std::erase_if(blocking_,
                  [&](const Point::Sleeper* each) { return each->footprint.conflicts_with(event->footprint); });
  }
  sequence = sequence.first(kept);
  return !goes;
}

}  // namespace eggshell::detail
