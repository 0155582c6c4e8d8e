// Every kind of mutex, and `call_once`. runtime/lock_word.hpp has the layout of a mutex's word, and waiters.hpp the
// pattern that all primitives follow.

#include <eggshell/mutex.hpp>

#include "runtime/detectors/lock_order.hpp"
#include "runtime/fast_call.hpp"
#include "runtime/lock_word.hpp"
#include "runtime/primitive_call.hpp"
#include "sync/std/outside_run.hpp"

namespace eggshell::detail {

namespace {

// The word of a `once_flag` starts at zero. While the function runs, it is the running task's key with the bit
// `once_running` set. It ends as `once_done`, or goes back to zero if the function throws.
constexpr Word once_running = 1;
constexpr Word once_done = 2;

/// Readers release at an address of their own, because one reader's unlock orders nothing for another.
void acquire_for_writing(const Cell& mutex) {
  tsan::acquire(mutex);
  tsan::acquire(mutex.initial);
}

outside_run::Lock exclusive_lock(MutexBase::Relocking relocking) {
  return relocking == MutexBase::Relocking::counted ? outside_run::Lock::recursive : outside_run::Lock::exclusive;
}

/// The task holds the mutex already. That is a misuse unless the mutex is recursive, and then it cannot block.
void lock_again(const PrimitiveCall& call, Cell& mutex, MutexBase::Relocking relocking, OpKind kind) {
  if (relocking == MutexBase::Relocking::misuse)
    call.misuse(kind == OpKind::lock ? "locks" : "tries to lock", mutex, ", which it already holds");
  call.step(kind, mutex);
  call.runtime.set(mutex, mutex.word + 1);
}

EGGSHELL_GENERAL_PATH void lock_generally(Cell& mutex, MutexBase::Relocking relocking, Site site) {
  if (outside_run::applies()) return outside_run::lock(mutex, exclusive_lock(relocking));
  const PrimitiveCall call(site);
  call.runtime.adopt(mutex);
  if (lock_word::is_held_by(mutex, call.self)) [[unlikely]] {
    lock_again(call, mutex, relocking, OpKind::lock);
  } else if (call.await(OpKind::lock, mutex, lock_word::is_free, Access::write)) {
    call.runtime.set(mutex, lock_word::first_lock_of(call.self));
    acquire_for_writing(mutex);
  }
}

EGGSHELL_GENERAL_PATH void unlock_generally(Cell& mutex, MutexBase::Relocking relocking, Site site) {
  if (outside_run::applies()) return outside_run::unlock(mutex, exclusive_lock(relocking));
  const PrimitiveCall call(site);
  call.step(OpKind::unlock, mutex);
  if (!lock_word::is_owned_by(mutex, call.self)) call.misuse("unlocks", mutex, ", which it does not hold");
  call.release(mutex);
  call.runtime.set(mutex, (mutex.word & lock_word::count_mask) > 1 ? mutex.word - 1 : 0);
  call.runtime.pause_at_extra_point(site);
}

// Every task that waits for a mutex may have it if it is free, and none may if it has an owner.
[[gnu::noinline]] void lock_fast(Cell& mutex, Site site) {
  const FastCall call(mutex, site);
  if (call.await(OpKind::lock, lock_word::is_free, Access::write))
    call.set_for_all(lock_word::first_lock_of(call.self), false);
}

/// A quicker `is_held_by`, which is also true if some task holds it while this one has a shared lock on any mutex.
[[gnu::always_inline]] inline bool may_hold(const Cell& mutex, const Task& task) {
  return mutex.word != 0 && (lock_word::is_owned_by(mutex, task) || !task.shared_locks.empty());
}

/// It requires that the task has locked the mutex once. No other task can change the word in the meantime.
[[gnu::noinline]] void unlock_fast(Cell& mutex, Site site) {
  const FastCall call(mutex, site);
  call.step(OpKind::unlock);
  call.set_for_all(0, true);
}

void run_once_outside(Cell& cell, const Callback<void()>& action) {
  if (cell.initial == once_done) return;
  outside_run::await(cell.initial != once_running);
  outside_run::set(cell, once_running);
  try {
    action();
  } catch (...) {
    outside_run::set(cell, 0);
    throw;
  }
  outside_run::set(cell, once_done);
}

}  // namespace

Site users_site(Site site, Site fallback) {
  return site.file_name() != fallback.file_name() && is_library_site(site) ? fallback : site;
}

void MutexBase::report_destruction() const noexcept {
  const tsan::IgnoreScope ignored;
  Runtime* runtime = Runtime::active();
  if (runtime == nullptr || cell_.run != runtime->stamp()) return;
  runtime->flag(property::misuse, [&](Tracer& names) {
    return names.of(runtime->current()) + " destroys " + names.of(cell_) + " while it is locked" +
           Destructions::aside(capture_stack());
  });
}

void MutexBase::lock(Site site) {
  if (FastCall::is_possible(cell_) && !may_hold(cell_, Runtime::active()->current())) return lock_fast(cell_, site);
  lock_generally(cell_, relocking_, site);
}

bool MutexBase::lock_within(const TimeLimit& patience, Site site) {
  if (outside_run::applies()) {
    outside_run::lock(cell_, exclusive_lock(relocking_));
    return true;
  }
  const PrimitiveCall call(site);
  call.runtime.adopt(cell_);
  const OpKind kind = patience.limited && patience.span <= Nanoseconds::zero() ? OpKind::try_lock : OpKind::lock;
  if (cell_.word != 0 && lock_word::is_held_by(cell_, call.self)) {
    lock_again(call, cell_, relocking_, kind);
    return true;
  }
  if (!call.await(kind, cell_, lock_word::is_free, Access::write, patience)) return false;
  call.runtime.set(cell_, lock_word::first_lock_of(call.self));
  acquire_for_writing(cell_);
  return true;
}

void MutexBase::unlock(Site site) {
  if (FastCall::is_possible(cell_) && cell_.word == lock_word::first_lock_of(Runtime::active()->current()))
    return unlock_fast(cell_, site);
  unlock_generally(cell_, relocking_, site);
}

bool MutexBase::share_within(const TimeLimit& patience, Site site) {
  if (outside_run::applies()) {
    outside_run::lock(cell_, outside_run::Lock::shared);
    return true;
  }
  const PrimitiveCall call(site);
  call.runtime.adopt(cell_);
  if (lock_word::is_held_by(cell_, call.self)) call.misuse("takes a shared lock on", cell_, ", which it already holds");
  if (!call.await(OpKind::lock_shared, cell_, lock_word::has_no_owner, Access::write, patience)) return false;
  call.runtime.set(cell_, cell_.word + lock_word::shared_lock_of(call.self));
  call.self.shared_locks.push_back(cell_.key);
  call.acquire(cell_);
  return true;
}

void MutexBase::unlock_shared(Site site) {
  if (outside_run::applies()) return outside_run::unlock(cell_, outside_run::Lock::shared);
  const PrimitiveCall call(site);
  call.step(OpKind::unlock_shared, cell_);
  if (std::erase(call.self.shared_locks, cell_.key) == 0)
    call.misuse("drops a shared lock on", cell_, ", which it does not hold");
  tsan::release(cell_.initial);
  call.runtime.set(cell_, cell_.word - lock_word::shared_lock_of(call.self));
  call.runtime.pause_at_extra_point(site);
}

// This waits for one mutex, and then takes all of them in one step, or none. Unlike in std::lock, a retry here means
// that another task has made progress, so a search has no endless retries to prune. The task's history is put back for
// each retry, so that the number of retries is no part of the state.
void MutexBase::lock_all(std::span<MutexBase* const> mutexes, Site site) {
  if (mutexes.size() == 1 || outside_run::applies()) {
    for (MutexBase* each : mutexes) each->lock(site);
    return;
  }
  const PrimitiveCall call(site);
  call.runtime.saw(Fact::observed_lock);
  for (MutexBase* each : mutexes) {
    call.runtime.adopt(each->cell_);
    const bool again = lock_word::is_held_by(each->cell_, call.self) || std::ranges::count(mutexes, each) > 1;
    if (again && each->relocking_ == Relocking::misuse) call.misuse("locks", each->cell_, ", which it already holds");
  }
  const auto is_busy = [&](const MutexBase* each) {
    return each->cell_.word != 0 && !lock_word::is_owned_by(each->cell_, call.self);
  };
  const Digest history = call.self.place.history;
  for (auto awaited = mutexes.begin(); awaited != mutexes.end() && !call.runtime.is_unwinding();
       awaited = std::ranges::find_if(mutexes, is_busy)) {
    Cell& cell = (*awaited)->cell_;
    call.self.place.history = history;
    call.await(OpKind::lock, cell, lock_word::is_owned_by(cell, call.self) ? Guard{} : lock_word::is_free,
               Access::write);
    for (const MutexBase* each : mutexes) call.runtime.touch(each->cell_.key, each->cell_.word, true);
  }
  call.self.place.history = fold(history, raw(OpKind::lock));
  for (MutexBase* each : mutexes) {
    call.runtime.set(each->cell_, each->cell_.word == 0 ? lock_word::first_lock_of(call.self) : each->cell_.word + 1);
    acquire_for_writing(each->cell_);
    if (LockOrder* order = call.runtime.lock_order()) order->note_candidate(call.self, each->cell_);
    if (each != mutexes.front())
      call.runtime.note([&](Tracer& names) {
        return "with " + names.of(mutexes.front()->cell_) + " it has " + names.of(each->cell_);
      });
  }
}

// Other tasks wait while the function runs. If it throws, the flag is cleared, and one of them runs its own.
void run_once(once_flag& flag, const Callback<void()>& action, Site site) {
  Cell& cell = flag.cell_;
  if (outside_run::applies()) return run_once_outside(cell, action);
  const auto finish = [&](Word outcome) {
    const PrimitiveCall call(site);
    call.step(OpKind::fulfil, cell);
    call.release(cell);
    call.runtime.set(cell, outcome);
    call.runtime.pause_after_publishing(site);
  };
  {
    const PrimitiveCall call(site);
    call.await(OpKind::call_once, cell, {once_running, 0, false}, Access::write);
    call.acquire(cell);
    if (call.tell(cell.word == once_done)) return;
    call.runtime.set(cell, lock_word::once_run_by(call.self));
  }
  try {
    action();
  } catch (...) {
    finish(0);
    throw;
  }
  finish(once_done);
}

}  // namespace eggshell::detail
