#include "unmodified/posix/call.hpp"

#include "sync/std/waiters.hpp"

namespace eggshell::detail::posix {

// The operation is not taken by value, because copying it just after it has been written stalls the processor.
MoveKind Call::park(Operation&& operation, std::optional<Alarm> alarm, Cancelling cancelling) const {
  operation.never_throws = true;
  ThreadSignals& signals = thread.signals;
  for (;;) {
    thread.is_at_cancellation_point = cancelling == Cancelling::at_this_point;
    if (thread.is_at_cancellation_point && is_cancelled()) return MoveKind::run;
    const SignalSet mask = signals.mask;
    if (operation.kind == OpKind::await_io) signals.mask = signals.mask_for_wait.value_or(mask);
    if (process.signals.is_in_use || operation.kind == OpKind::yield) look_for_signals(operation);
    MoveKind how = MoveKind::run;
    if (!signals.is_interrupted) {
      signals.is_interruptible = true;
      if (MemoryNames::active != nullptr) [[unlikely]]
        MemoryNames::active->note_parking();
      how = alarm ? runtime.perform(operation, *alarm) : runtime.perform(operation);
      if (MemoryNames::active != nullptr) [[unlikely]]
        MemoryNames::active->note_resumed();
      signals.is_interruptible = false;
      if (runtime.is_unwinding()) runtime.escape();
    }
    if (!signals.is_interrupted) {
      thread.is_at_cancellation_point = false;
      signals.mask = mask;
      return how;
    }
    if (serve_interruption(operation, mask)) return MoveKind::run;
  }
}

bool Call::wait(OpKind kind, Cell& cell, Guard guard, const Limit& limit, Cancelling cancelling) const {
  if (limit.only_tries || limit.is_invalid) {
    park({.kind = kind == OpKind::lock ? OpKind::try_lock : kind, .cell = &cell});
  } else if (!guard.passes(cell.word) || !skips_point()) {
    park({.kind = kind, .cell = &cell, .waits = Waits::for_guard, .guard = guard}, limit.alarm, cancelling);
    while (restarts(limit))
      park({.kind = kind, .cell = &cell, .waits = Waits::for_guard, .guard = guard}, limit.alarm, cancelling);
    if (interruption != Interruption::none) return false;
  }
  const bool passes = guard.passes(cell.word) && !(cancelling == Cancelling::at_this_point && is_cancelled());
  return limit.only_tries || limit.alarm ? attempt(passes) : passes;
}

bool Call::sleep(Cell& cell, const Limit& limit, Cancelling cancelling) const {
  runtime.touch(cell.key, cell.word, true);
  const bool woken = park({.kind = OpKind::wait, .cell = &cell, .waits = Waits::for_guard, .guard = Guard::never()},
                          limit.alarm, cancelling) == MoveKind::run;
  if (!woken) self.spin_detector.note_pause();
  return woken;
}

std::size_t Call::wake(Cell& cell, std::size_t most) const {
  const auto sleepers = [&] {
    std::size_t count = 0;
    for (const Task* task = cell.waiters; task != nullptr; task = task->next_waiter) ++count;
    return count;
  };
  std::size_t woken = std::min(most, sleepers());
  if (woken == sleepers()) {
    wake_sleepers(*this, cell, Waking::all);
  } else {
    for (std::size_t left = woken; left > 0; --left) wake_sleepers(*this, cell, Waking::one);
  }
  if (!process.signals.is_in_use) return woken;
  for (const auto& other : process.threads()) {
    for (SuspendedWait& wait : other->signals.suspended_waits) {
      if (woken < most && wait.condition == &cell && !std::exchange(wait.is_notified, true)) ++woken;
    }
  }
  return woken;
}

void Call::misuse(const char* verb, const Cell& cell, const char* rest) const {
  runtime.mark_failure(rest, 0);
  runtime.flag(property::misuse, [&](Tracer& names) {
    return names.of(self) + ' ' + verb + ' ' + names.of(cell) + rest + Tracer::aside_from_stack();
  });
  runtime.escape();
}

void Call::refuse(const std::string& function, const char* more) const {
  runtime.refuse("the program calls " + function + Tracer::aside_from_stack() + ", which is not under control" + more);
}

}  // namespace eggshell::detail::posix
