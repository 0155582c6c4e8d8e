#include "runtime/timers.hpp"

#include <algorithm>

#include "runtime/hashing.hpp"

namespace eggshell::detail {

void Timers::reset() {
  now_ = {};
  timers_.clear();
}

Alarm Timers::after(Nanoseconds span) const {
  return {now_ + std::clamp(span, Nanoseconds::zero(), Nanoseconds::max() - now_),
          span < rule_.threshold || rule_ == timer_rule::any_time()};
}

void Timers::start(Task& task, AbortScope* scope, std::optional<Alarm> alarm) {
  timers_.push_back({&task, scope, alarm});
}

void Timers::cancel(const Task& task, const AbortScope* scope) {
  std::erase_if(timers_, [&](const Timer& timer) { return timer.task == &task && timer.scope == scope; });
}

void Timers::fire(const Task& task, const AbortScope* scope) {
  for (const Timer& timer : timers_) {
    if (timer.task == &task && timer.scope == scope && timer.alarm) now_ = std::max(now_, timer.alarm->due);
  }
  cancel(task, scope);
}

void Timers::offer(std::vector<Move>& moves, bool idle) {
  Nanoseconds earliest = Nanoseconds::max();
  for (const Timer& timer : timers_) {
    if (timer.alarm) earliest = std::min(earliest, timer.alarm->due);
  }
  const std::size_t first = moves.size();
  for (Timer& timer : timers_) {
    const auto& alarm = timer.alarm;
    timer.offered = !alarm || alarm->due <= now_ || (alarm->due == earliest && (idle || alarm->any_time));
    if (!timer.offered) continue;
    const Move move{timer.task, timer.scope == nullptr ? MoveKind::timeout : MoveKind::deadline};
    // A task's nested deadlines share one move, and the task then chooses among them.
    const bool nested = timer.scope != nullptr && timer.scope->outer != nullptr;
    const auto same = [&](Move other) { return other.task == move.task && other.kind == move.kind; };
    if (!nested || std::ranges::none_of(std::span(moves).subspan(first), same)) moves.push_back(move);
  }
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
  for (const Timer& timer : timers_) {
    std::uint64_t nesting = 0;
    for (const AbortScope* scope = timer.scope; scope != nullptr; scope = scope->outer) ++nesting;
    Digest one = fold(Digest{raw(timer.task->key), 1}, nesting);
    if (timer.alarm) {
      const Nanoseconds left = std::max(timer.alarm->due - now_, Nanoseconds::zero());
      one = fold(fold(one, static_cast<std::uint64_t>(left.count())), timer.alarm->any_time ? 1U : 2U);
    }
    sum += seal(one);
  }
  return sum;
}

}  // namespace eggshell::detail
