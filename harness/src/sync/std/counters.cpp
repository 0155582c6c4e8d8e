// Semaphores, latches and barriers: a count, and tasks that wait for it.

#include <eggshell/barrier.hpp>
#include <eggshell/latch.hpp>
#include <eggshell/semaphore.hpp>

#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell {
namespace detail {
namespace {

// A barrier's word holds, from the lowest bits up: the arrivals that this phase still expects, those that each later
// phase expects, and in the top bit the parity of the phase.
constexpr Word barrier_count_mask = (Word{1} << barrier_count_bits) - 1;
constexpr Word odd_phase = Word{1} << 63U;

void note_count(const PrimitiveCall& call, Word count) {
  call.runtime.note([&](Tracer& /*names*/) { return "the count is now " + std::to_string(count); });
}

BarrierPhase phase_of(Word barrier) { return (barrier & odd_phase) != 0 ? BarrierPhase::odd : BarrierPhase::even; }

bool expects_arrivals(Word barrier, std::ptrdiff_t update) {
  return update >= 1 && static_cast<Word>(update) <= (barrier & barrier_count_mask);
}

Word after_arrivals(Word barrier, std::ptrdiff_t update, Arriving how) {
  return barrier - static_cast<Word>(update) - (how == Arriving::to_drop ? Word{1} << barrier_count_bits : 0);
}

Word in_next_phase(Word barrier) {
  return (barrier ^ odd_phase) | (barrier >> barrier_count_bits & barrier_count_mask);
}

BarrierPhase arrive_outside(Cell& barrier, std::ptrdiff_t update, Arriving how, const Callback<void()>& completion) {
  if (!expects_arrivals(barrier.initial, update)) outside_run::refuse("gets more arrivals than it expects");
  const BarrierPhase phase = phase_of(barrier.initial);
  outside_run::set(barrier, after_arrivals(barrier.initial, update, how));
  if ((barrier.initial & barrier_count_mask) != 0) return phase;
  completion();
  outside_run::set(barrier, in_next_phase(barrier.initial));
  return phase;
}

}  // namespace

bool take_permit(Cell& permits, const TimeLimit& patience, Site site) {
  if (outside_run::applies()) {
    if (!outside_run::await(permits.initial != 0, patience)) return false;
    outside_run::set(permits, permits.initial - 1);
    return true;
  }
  const PrimitiveCall call(site);
  if (static_cast<std::ptrdiff_t>(permits.initial) < 0) call.misuse("uses", permits, ", whose count starts below zero");
  if (!call.await(OpKind::acquire, permits, Guard::differs(0), Access::write, patience)) return false;
  call.runtime.set(permits, permits.word - 1);
  call.acquire(permits);
  return true;
}

void give_permits(Cell& permits, std::ptrdiff_t count, std::ptrdiff_t most, Site site) {
  if (outside_run::applies()) {
    if (count < 0 || count > most - static_cast<std::ptrdiff_t>(permits.initial))
      outside_run::refuse("is released by less than zero or past its maximum");
    return outside_run::set(permits, permits.initial + static_cast<Word>(count));
  }
  const PrimitiveCall call(site);
  call.step(OpKind::release, permits);
  if (count < 0 || count > most - static_cast<std::ptrdiff_t>(permits.word))
    call.misuse("releases", permits, " by less than zero or past its maximum");
  call.release(permits);
  call.runtime.set(permits, permits.word + static_cast<Word>(count));
  note_count(call, permits.word);
  call.runtime.pause_after_publishing(site);
}

// The completion function is the user's code, so it runs between two `PrimitiveCall`s. The phase ends only after it.
BarrierPhase arrive_at(Cell& barrier, std::ptrdiff_t update, Arriving how, const Callback<void()>& completion,
                       Site site) {
  if (outside_run::applies()) return arrive_outside(barrier, update, how, completion);
  BarrierPhase phase{};
  {
    const PrimitiveCall call(site);
    call.step(OpKind::arrive, barrier);
    if (!expects_arrivals(barrier.word, update)) call.misuse("arrives at", barrier, " when no more are expected");
    phase = call.tell(phase_of(barrier.word));
    call.release(barrier);
    call.runtime.set(barrier, after_arrivals(barrier.word, update, how));
    note_count(call, barrier.word & barrier_count_mask);
    if (call.tell((barrier.word & barrier_count_mask) != 0)) {
      call.runtime.pause_after_publishing(site);
      return phase;
    }
    call.acquire(barrier);
  }
  completion();
  const PrimitiveCall call(site);
  call.release(barrier);
  call.runtime.set(barrier, in_next_phase(barrier.word));
  call.runtime.pause_after_publishing(site);
  return phase;
}

void await_phase_end(Cell& barrier, BarrierPhase phase, Site site) {
  if (outside_run::applies()) {
    outside_run::await(phase_of(barrier.initial) != phase);
    return;
  }
  const PrimitiveCall call(site);
  call.await(OpKind::await, barrier, {odd_phase, phase == BarrierPhase::odd ? 0 : odd_phase, false}, Access::read);
  call.acquire(barrier);
}

}  // namespace detail

using namespace detail;

void latch::count_down(std::ptrdiff_t update, std::source_location site) {
  if (outside_run::applies()) {
    if (update < 0 || update > static_cast<std::ptrdiff_t>(count_.initial))
      outside_run::refuse("is counted below zero");
    return outside_run::set(count_, count_.initial - static_cast<Word>(update));
  }
  const PrimitiveCall call(site);
  call.step(OpKind::arrive, count_);
  if (update < 0 || update > static_cast<std::ptrdiff_t>(count_.word))
    call.misuse("counts", count_, " down below zero");
  call.release(count_);
  call.runtime.set(count_, count_.word - static_cast<Word>(update));
  note_count(call, count_.word);
  call.runtime.pause_after_publishing(site);
}

bool latch::try_wait(std::source_location site) const noexcept {
  if (outside_run::applies()) return count_.initial == 0;
  const PrimitiveCall call(site);
  const bool open = call.await(OpKind::test, count_, Guard::equals(0), Access::read, TimeLimit::none());
  if (open) call.acquire(count_);
  return open;
}

void latch::wait(std::source_location site) const {
  if (outside_run::applies()) {
    outside_run::await(count_.initial == 0);
    return;
  }
  const PrimitiveCall call(site);
  call.await(OpKind::await, count_, Guard::equals(0), Access::read);
  call.acquire(count_);
}

}  // namespace eggshell
