#include "replay/call_overtakes.hpp"

#include <algorithm>

#include "runtime/lock_word.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_remarks = 10;

/// A read-write lock that a writer waits for counts as more than a plain mutex.
bool is_blocked_on_more_than_a_mutex(const Task& task) {
  const Operation& operation = *task.pending;
  return operation.waits == Waits::for_guard && !task.is_ready() &&
         (operation.kind != OpKind::lock || operation.guard.mask == lock_word::is_free_for_a_writer.mask);
}

}  // namespace

void CallOvertakes::look() {
  const CallTracker& tracker = *runtime_->calls();
  const Time now = runtime_->journal().length;
  const std::size_t step = runtime_->tracer() != nullptr ? runtime_->tracer()->steps_taken() : 0;
  std::erase_if(calls_, [&](const auto& entry) {
    const Task& task = runtime_->all_tasks()[raw(entry.first)];
    const Call& call = entry.second;
    if (task.fiber != nullptr && tracker.call_of(task) == call.id) return false;
    judge(task, call, true);
    finished_.push_back({&task, call.begin, now, step});
    return true;
  });
  for (const Task* task : runtime_->live_tasks()) {
    if (tracker.call_of(*task) == CallId::none) continue;
    Call& call = calls_[task->id];
    if (call.id == CallId::none) call = {tracker.call_of(*task), tracker.function_of(*task), now};
    if (!is_blocked_on_more_than_a_mutex(*task)) continue;
    note_wait(*task, call);
    if (std::exchange(call.rivals_judged, finished_.size()) != finished_.size()) judge(*task, call, false);
  }
}

void CallOvertakes::note_wait(const Task& task, Call& call) {
  const Time now = runtime_->journal().length;
  const Key object = task.pending->cell->key;
  const auto known = std::ranges::find(call.waits, object, &Wait::object);
  if (known != call.waits.end()) {
    known->last = now;
  } else {
    call.waits.push_back({object, task.pending->kind == OpKind::acquire, now, now});
  }
}

void CallOvertakes::note_pick(Move move) {
  const auto found = calls_.find(move.task->id);
  const Operation& operation = *move.task->pending;
  if (found == calls_.end() || move.kind != MoveKind::run || operation.cell == nullptr) return;
  Call& call = found->second;
  if (operation.kind == OpKind::acquire && std::ranges::count(call.taken, operation.cell->key) == 0)
    call.taken.push_back(operation.cell->key);
  if (operation.kind == OpKind::release && std::erase(call.taken, operation.cell->key) != 0)
    std::erase_if(call.waits, [&](const Wait& wait) { return wait.object == operation.cell->key; });
}

// Counts the finished calls that began after this one first blocked, and ended no later than it was last blocked.
void CallOvertakes::judge(const Task& task, const Call& call, bool has_ended) {
  Time first = std::numeric_limits<Time>::max();
  Time last = 0;
  for (const Wait& wait : call.waits) {
    if (wait.is_on_semaphore && !has_ended) continue;
    first = std::min(first, wait.first);
    last = std::max(last, wait.last);
  }
  const std::ranges::subrange since(std::ranges::upper_bound(finished_, first, {}, &Finished::end), finished_.end());
  const auto overtakes = [&](const Finished& rival) { return rival.begin > first && rival.end <= last; };
  if (since.size() <= bound_ || runtime_->is_failing()) return;
  const auto count = static_cast<std::uint64_t>(std::ranges::count_if(since, overtakes));
  if (count <= bound_) return;
  runtime_->flag(property::overtakes, [&](Tracer& names) {
    std::size_t remarks = 0;
    for (const Finished& rival : since) {
      if (overtakes(rival) && ++remarks <= most_remarks && names.record.steps[rival.step].remark.empty())
        names.record.steps[rival.step].remark = names.of(*rival.task) + " overtakes " + names.of(task);
    }
    runtime_->trace_waiting();
    return names.of(task) + " waits in " + call.function + " and is overtaken " + counted(count, "time") +
           ", and the bound is " + std::to_string(bound_);
  });
}

}  // namespace eggshell::detail
