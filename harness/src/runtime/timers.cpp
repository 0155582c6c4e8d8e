#include "runtime/timers.hpp"

#include <algorithm>
#include <eggshell/chrono.hpp>

#include "base/hashing.hpp"

namespace eggshell::detail {

void Timers::reset(SleepPolicy sleeps) {
  now_ = {};
  round_ = 1;
  sleeps_ = sleeps;
  delay_ = {};
  is_idle_ = true;
  has_overlong_sleeps_ = false;
  serial_ = 0;
  if (std::exchange(is_in_use_, false))
    std::tie(latest_serials_, activity_) = std::pair(decltype(latest_serials_){}, TimerActivity{});
  timers_.clear();
  held_.clear();
}

Alarm Timers::after(Nanoseconds span) {
  was_used = true;
  return {now_ + std::clamp(span, Nanoseconds::zero(), Nanoseconds::max() - now_),
          span < rule_.threshold || rule_ == timer_rule::any_time(), ++serial_};
}

Alarm Timers::for_limit(const TimeLimit& patience) {
  Alarm alarm = after(patience.span);
  if (patience.is_deadline) alarm.serial = 0;
  return alarm;
}

std::size_t Timers::member_for(const Task& task, const AbortScope* scope) {
  const std::size_t member = std::size_t{raw(task.id)} * 2 + (scope != nullptr ? 1 : 0);
  has_too_many_owners_ = has_too_many_owners_ || member >= latest_serials_.size();
  return member % latest_serials_.size();
}

void Timers::note_start(const Task& task, const AbortScope* scope, const Alarm& alarm) {
  if (!can_be_held_back(alarm)) return;
  is_in_use_ = true;
  const std::size_t member = member_for(task, scope);
  if (alarm.serial <= latest_serials_[member]) return;
  latest_serials_[member] = alarm.serial;
  activity_.renewed.set(member);
}

void Timers::hold(const Task& task, Alarm alarm) {
  note_start(task, nullptr, alarm);
  held_.emplace_back(&task, alarm);
}

Alarm Timers::held_by(const Task& task) const {
  return std::find_if(held_.rbegin(), held_.rend(), [&](const auto& held) { return held.first == &task; })->second;
}

void Timers::start(Task& task, AbortScope* scope, std::optional<Alarm> alarm) {
  was_used = true;
  if (alarm) note_start(task, scope, *alarm);
  timers_.push_back({&task, scope, alarm, round_});
}

void Timers::cancel(const Task& task, const AbortScope* scope) {
  was_used = true;
  std::erase_if(timers_, [&](const Timer& timer) { return timer.task == &task && timer.scope == scope; });
}

void Timers::fire(const Task& task, const AbortScope* scope) {
  for (const Timer& timer : timers_) {
    if (timer.task != &task || timer.scope != scope || !timer.alarm) continue;
    if (can_be_held_back(*timer.alarm)) activity_.renewed.set(member_for(task, scope));
    if (timer.alarm->due > now_) move_clock(task, *timer.alarm);
  }
  cancel(task, scope);
}

// Moving the clock while some task could run amounts to delaying that task. Such delays are added up in `delay_`, so
// that many short timers cannot together do what one long timer may not.
void Timers::move_clock(const Task& task, const Alarm& alarm) {
  const Nanoseconds span = alarm.due - std::exchange(now_, alarm.due);
  if (is_idle_ || rule_ == timer_rule::any_time()) return;
  const bool is_early = alarm.any_time && can_delay_tasks_by(span);
  // Any other timer has waited until the tasks had their time.
  has_overlong_sleeps_ = has_overlong_sleeps_ || (alarm.any_time && !is_early && sleeps_ == SleepPolicy::unlimited);
  delay_ = is_early ? delay_ + span : Nanoseconds::zero();
  early_waker_ = &task;
}

Timers::Next Timers::next() const {
  Next next;
  for (const Timer& timer : timers_) {
    if (!timer.alarm || timer.alarm->due - now_ > next.left) continue;
    if (timer.alarm->due - now_ < next.left) next = {timer.alarm->due - now_};
    // A short timer must not bring the clock to a long one that is due at the same moment.
    if (timer.alarm->any_time) continue;
    const Operation* pending = timer.task->pending;
    next.is_long = true;
    next.is_timeout = next.is_timeout || timer.scope != nullptr || pending == nullptr || pending->kind != OpKind::sleep;
    next.rounds_waited = std::min(next.rounds_waited, round_ - timer.first_round);
  }
  return next;
}

void Timers::offer(std::vector<Move>& moves, bool clock_may_move) {
  const Next earliest = next();
  for (Timer& timer : timers_) {
    const bool is_due = !timer.alarm || timer.alarm->due <= now_;
    timer.needs_idleness = !is_due && earliest.is_long;
    timer.offered = false;
    if (is_due || (clock_may_move && timer.alarm->due - now_ == earliest.left)) offer(moves, timer);
  }
}

void Timers::offer_all(std::vector<Move>& moves) {
  for (Timer& timer : timers_) offer(moves, timer);
}

void Timers::offer(std::vector<Move>& moves, Timer& timer) const {
  timer.offered = true;
  const Move move{timer.task, timer.scope == nullptr ? MoveKind::timeout : MoveKind::deadline};
  // A task's nested deadlines share one move, and the task then chooses among them.
  const bool nested = timer.scope != nullptr && timer.scope->outer != nullptr;
  if (!nested || std::ranges::count(moves, move) == 0) moves.push_back(move);
}

const Alarm* Timers::timeout_alarm(const Task& task) const {
  if (!task.has_timeout) return nullptr;
  const auto found =
      std::ranges::find_if(timers_, [&](const Timer& timer) { return timer.task == &task && timer.scope == nullptr; });
  return found != timers_.end() && found->alarm ? &*found->alarm : nullptr;
}

bool Timers::has_long_timeout(const Task& task) const {
  const Alarm* alarm = timeout_alarm(task);
  return alarm != nullptr && !alarm->any_time;
}

std::optional<Nanoseconds> Timers::timeout_of(const Task& task) const {
  const Alarm* alarm = timeout_alarm(task);
  return alarm != nullptr ? std::optional(alarm->due) : std::nullopt;
}

void Timers::end_round() {
  ++round_;
  delay_ -= std::min(delay_, round_length);
}

void Timers::note_ready(std::span<const Move> ready) {
  is_idle_ = ready.empty();
  // If the task that woke early runs alone, the others have caught up with it.
  if (is_idle_ || (ready.size() == 1 && ready.front().task == early_waker_)) delay_ = {};
}

bool Timers::can_delay_tasks_by(Nanoseconds span) const {
  return rule_ == timer_rule::any_time() || span < rule_.threshold - delay_;
}

void Timers::note_held_back() {
  const Nanoseconds left = next().left;
  for (const Timer& timer : timers_) {
    if (timer.alarm && timer.alarm->due - now_ == left && can_be_held_back(*timer.alarm))
      activity_.held_back.set(member_for(*timer.task, timer.scope));
  }
}

TimerActivity Timers::collect_activity() {
  const auto note = [&](const Task& task, const AbortScope* scope, const Alarm& alarm) {
    if (can_be_held_back(alarm) && alarm.due > now_) activity_.pending.set(member_for(task, scope));
  };
  for (const Timer& timer : timers_) {
    if (timer.alarm) note(*timer.task, timer.scope, *timer.alarm);
  }
  for (const auto& [task, alarm] : held_) note(*task, nullptr, alarm);
  return std::exchange(activity_, {});
}

void Timers::offer_next_fresh(std::vector<Move>& moves) const {
  const Timer* next = nullptr;
  for (const Timer& timer : timers_) {
    if (!timer.alarm || timer.scope != nullptr || timer.task->spin_detector.is_spinning()) continue;
    if (next == nullptr || timer.alarm->due < next->alarm->due) next = &timer;
  }
  if (next != nullptr) moves.push_back({next->task, MoveKind::timeout});
}

bool Timers::needs_idleness(Move move) const {
  return move.kind != MoveKind::run && std::ranges::any_of(timers_, [&](const Timer& timer) {
           const bool is_it = timer.task == move.task && (timer.scope == nullptr) == (move.kind == MoveKind::timeout);
           return is_it && timer.offered && timer.needs_idleness;
         });
}

void Timers::drop_held(const Task& task) {
  const auto last = std::find_if(held_.rbegin(), held_.rend(), [&](const auto& held) { return held.first == &task; });
  if (last != held_.rend()) held_.erase(std::next(last).base());
}

std::vector<AbortScope*> Timers::offered_scopes(const Task& task) const {
  std::vector<AbortScope*> scopes;
  for (const Timer& timer : timers_) {
    if (timer.task == &task && timer.scope != nullptr && timer.offered) scopes.insert(scopes.begin(), timer.scope);
  }
  return scopes;
}

Digest Timers::digest() const {
  Digest sum;
  if (!timers_.empty() || !held_.empty() || has_delayed_tasks())
    for_each_term(callback<void(const Task&, Digest)>([&](const Task& /*owner*/, Digest term) { sum += term; }));
  return sum;
}

void Timers::for_each_term(const Callback<void(const Task&, Digest)>& use) const {
  const auto with_alarm = [&](Digest digest, Alarm alarm) {
    const Nanoseconds left = std::max(alarm.due - now_, Nanoseconds::zero());
    return fold(fold(digest, static_cast<std::uint64_t>(left.count())), alarm.any_time ? 1U : 2U);
  };
  for (const Timer& timer : timers_) {
    std::uint64_t nesting = 0;
    for (const AbortScope* scope = timer.scope; scope != nullptr; scope = scope->outer) ++nesting;
    const Digest one = fold(Digest{raw(timer.task->key), 1}, nesting);
    use(*timer.task, seal(timer.alarm ? with_alarm(one, *timer.alarm) : one));
  }
  for (const auto& [task, alarm] : held_) use(*task, seal(with_alarm(Digest{raw(task->key), 5}, alarm)));
  if (sleeps_ == SleepPolicy::in_state && has_delayed_tasks())
    use(*early_waker_, seal(fold(Digest{raw(early_waker_->key), 6}, static_cast<std::uint64_t>(delay_.count()))));
}

}  // namespace eggshell::detail
