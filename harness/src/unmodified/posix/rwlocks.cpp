// Read-write locks. As in glibc, readers overtake a waiting writer, unless the lock is of the kind that prefers
// writers.

#include "runtime/lock_word.hpp"
#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/mirrors.hpp"

namespace eggshell::detail::posix {
namespace {

/// glibc's destroy function changes nothing, so ours sets a field that glibc does not use.
bool is_new_rwlock(std::uintptr_t address) {
  const auto& data = reinterpret_cast<const pthread_rwlock_t*>(address)->__data;
  return data.__readers == 0 && data.__writers == 0 && data.__pad3 == 0 && data.__pad4 == 0;
}

constexpr PrimitiveKind rwlock_kind{.name = "rwlock", .is_lock = true, .looks_new = is_new_rwlock};

/// `Object::extra` counts the writers that wait.
using lock_word::wanted_by_writer;

int error_for(const Limit& limit) { return limit.only_tries ? EBUSY : ETIMEDOUT; }

Object& object_of(const Call& call, pthread_rwlock_t* lock, const char* verb) {
  Object& object = call.use(lock, rwlock_kind, verb);
  adopt_copied_state(object, mirrored_word(*lock));
  return object;
}

/// Returns the lock, for a real function that waits with no limit.
pthread_rwlock_t* before_real_wait(pthread_rwlock_t* lock) {
  if (const pid_t writer = forking_thread() != nullptr ? mirrored_holder(*lock) : 0)
    note_inherited_lock(address_of(lock), rwlock_kind.name, writer);
  return without_mirror(lock);
}

/// The user's line as an aside. A long function name is left out, since the text must fit in a `ShortText`.
std::string short_place_of_caller() {
  const std::string place = Tracer::aside_from_stack();
  return place.size() <= ShortText::capacity ? place : place.substr(0, place.find(" in ")) + ')';
}

int lock_for_reading(const Call& call, pthread_rwlock_t* lock, const Limit& limit) {
  Object& object = object_of(call, lock, "takes a shared lock on");
  Cell& cell = object.cell;
  if (limit.is_invalid) return EINVAL;
  if (lock_word::is_shared_by(cell, call.self) && !call.runtime.has_seen(Fact::nested_read_lock)) {
    call.runtime.saw(Fact::nested_read_lock);
    call.runtime.tallies().note({Tally::Kind::nested_read_lock, ShortText::of(short_place_of_caller()), {}, 0, 0});
  }
  if (lock_word::is_owned_by(cell, call.self) && !limit.only_tries) return EDEADLK;
  if (!call.wait(OpKind::lock_shared, cell, {lock_word::exclusive | wanted_by_writer, 0, false}, limit))
    return error_for(limit);
  call.runtime.set(cell, cell.word + lock_word::shared_lock_of(call.self));
  call.self.shared_locks.push_back(cell.key);
  call.observe(cell);
  mirror(object, *lock);
  return 0;
}

int lock_for_writing(const Call& call, pthread_rwlock_t* lock, const Limit& limit) {
  Object& object = object_of(call, lock, "locks");
  Cell& cell = object.cell;
  if (limit.is_invalid) return EINVAL;
  if (lock_word::is_owned_by(cell, call.self) && !limit.only_tries) return EDEADLK;
  const bool announces = lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP && !limit.only_tries;
  if (announces) {
    call.point(OpKind::begin_wait, cell);
    ++object.extra;
    call.runtime.set(cell, cell.word | wanted_by_writer);
  }
  const bool is_free = call.wait(OpKind::lock, cell, lock_word::is_free_for_a_writer, limit);
  if (announces && --object.extra == 0) call.runtime.set(cell, cell.word & ~wanted_by_writer);
  if (!is_free) return error_for(limit);
  call.runtime.set(cell, cell.word + lock_word::first_lock_of(call.self));
  call.observe(cell);
  tsan::acquire(cell.initial);
  mirror(object, *lock);
  return 0;
}

}  // namespace

EGGSHELL_INTERPOSE(int, pthread_rwlock_init, pthread_rwlock_t* lock, const pthread_rwlockattr_t* attributes) {
  if (is_controlled()) Call().process.initialise(address_of(lock), rwlock_kind.name);
  return EGGSHELL_REAL(pthread_rwlock_init)(lock, attributes);
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_destroy, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_destroy, lock);
  Process::get().lifetimes.destroy(address_of(lock), rwlock_kind);
  lock->__data.__pad4 = 1;
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_rdlock, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_rdlock, before_real_wait(lock));
  return lock_for_reading(Call(), lock, Limit::none());
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_tryrdlock, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_tryrdlock, without_mirror(lock));
  return lock_for_reading(Call(), lock, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_clockrdlock, pthread_rwlock_t* lock, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_clockrdlock, without_mirror(lock), clock, end);
  const Call call;
  return is_clock_for_waits(clock) ? lock_for_reading(call, lock, until(call, clock, end)) : EINVAL;
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_timedrdlock, pthread_rwlock_t* lock, const timespec* end) {
  return interposed_pthread_rwlock_clockrdlock(lock, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_wrlock, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_wrlock, before_real_wait(lock));
  return lock_for_writing(Call(), lock, Limit::none());
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_trywrlock, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_trywrlock, without_mirror(lock));
  return lock_for_writing(Call(), lock, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_clockwrlock, pthread_rwlock_t* lock, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_clockwrlock, without_mirror(lock), clock, end);
  const Call call;
  return is_clock_for_waits(clock) ? lock_for_writing(call, lock, until(call, clock, end)) : EINVAL;
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_timedwrlock, pthread_rwlock_t* lock, const timespec* end) {
  return interposed_pthread_rwlock_clockwrlock(lock, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, pthread_rwlock_unlock, pthread_rwlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_rwlock_unlock, lock);
  const Call call;
  Object& object = object_of(call, lock, "unlocks");
  Cell& cell = object.cell;
  const bool writes = lock_word::is_owned_by(cell, call.self);
  call.point(writes ? OpKind::unlock : OpKind::unlock_shared, cell);
  if (!writes) {
    const auto held = std::ranges::find(call.self.shared_locks, cell.key);
    if (held == call.self.shared_locks.end()) call.misuse("unlocks", cell, ", which it does not hold");
    call.self.shared_locks.erase(held);
  }
  call.runtime.set(cell,
                   cell.word - (writes ? lock_word::first_lock_of(call.self) : lock_word::shared_lock_of(call.self)));
  mirror(object, *lock);
  call.publish_in_trials(cell);
  // Readers release at an address of their own, because one reader's unlock orders nothing for another.
  writes ? tsan::release(cell) : tsan::release(cell.initial);
  call.point_after();
  return 0;
}

}  // namespace eggshell::detail::posix
