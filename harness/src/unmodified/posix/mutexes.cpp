// Mutexes of every type, and spin locks.

#include "unmodified/posix/mutexes.hpp"

#include "runtime/lock_word.hpp"
#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/mirrors.hpp"

namespace eggshell::detail::posix {
namespace {

/// glibc's own destroy function sets the type to -1.
bool is_new_mutex(std::uintptr_t address) {
  constexpr int type_bits = 0x3FF;
  const auto& data = reinterpret_cast<const pthread_mutex_t*>(address)->__data;
  return data.__lock == 0 && data.__count == 0 && data.__owner == 0 && (data.__kind & ~type_bits) == 0;
}

constexpr PrimitiveKind mutex_kind{.name = "mutex", .is_lock = true, .looks_new = is_new_mutex};
constexpr PrimitiveKind spin_lock_kind{.name = "spin lock", .is_lock = true};

/// The values of a mutex's `Object::extra`. It is `ordinary` unless the mutex is robust.
enum class Health : std::uint32_t { ordinary, sound, owner_died, unrecoverable };

/// Decodes glibc's type bits, which the static initialisers set too.
struct MutexType {
  explicit MutexType(const pthread_mutex_t& mutex)
      : is_recursive((mutex.__data.__kind & 3) == PTHREAD_MUTEX_RECURSIVE),
        checks_errors((mutex.__data.__kind & 3) == PTHREAD_MUTEX_ERRORCHECK),
        is_robust((mutex.__data.__kind & 16) != 0),
        inherits_priority((mutex.__data.__kind & 32) != 0) {}

  bool is_recursive;
  bool checks_errors;
  bool is_robust;
  bool inherits_priority;
};

// Constructing a std::mutex calls no function, so a new mutex at an old address would inherit the old one's state. To
// tell them apart, each mutex gets a mark, in a field that glibc uses only when it locks a robust one. A mutex with no
// mark is new.
bool is_marked(const pthread_mutex_t& mutex, const Object& object) {
  return address_of(mutex.__data.__list.__next) == address_of(&object);
}

bool has_state(const Object& mutex) { return mutex.cell.word != 0 || mutex.extra != 0; }

Object& object_of(const Call& call, pthread_mutex_t* mutex, const char* verb) {
  Object* object = &call.use(mutex, mutex_kind, verb);
  if (is_marked(*mutex, *object)) return *object;

  if (has_state(*object)) {
    call.process.renew(address_of(mutex), mutex_kind.name);
    object = &call.use(mutex, mutex_kind, verb);
  }
  tsan::forget(object->cell);
  // A mark that is not its own came with a copy, and whether that was held depends on steps that conflict with none.
  if (mutex->__data.__list.__next != nullptr) note_unseen(Unseen::copied_lock);
  adopt_copied_state(*object, mirrored_word(*mutex));
  mutex->__data.__list.__next = reinterpret_cast<__pthread_list_t*>(object);
  return *object;
}

/// Drops the state of an earlier mutex at this address, if it left any.
void forget_earlier_mutex(const pthread_mutex_t* mutex) {
  const tsan::IgnoreScope ignored;
  const Object* earlier = Process::get().objects.find(address_of(mutex), mutex_kind.name);
  if (earlier != nullptr && has_state(*earlier) && !is_marked(*mutex, *earlier))
    Process::get().renew(address_of(mutex), mutex_kind.name);
}

template <class Lock>
int take_lock(const Call& call, Object& object, Lock& lock, const Limit& limit) {
  Cell& cell = object.cell;
  if (!call.wait(OpKind::lock, cell, lock_word::is_free, limit))
    return limit.only_tries ? EBUSY : limit.is_invalid ? EINVAL : ETIMEDOUT;
  call.runtime.set(cell, lock_word::first_lock_of(call.self));
  call.observe(cell);
  mirror(object, lock);
  return 0;
}

Object& object_of(const Call& call, pthread_spinlock_t* lock, const char* verb) {
  Object& object = call.use(lock, spin_lock_kind, verb);
  adopt_copied_state(object, mirrored_word(*lock));
  return object;
}

}  // namespace

int lock_mutex(const Call& call, pthread_mutex_t* mutex, const Limit& limit) {
  Object& object = object_of(call, mutex, "locks");
  const MutexType type(*mutex);
  Cell& cell = object.cell;
  if (lock_word::is_owned_by(cell, call.self)) {
    if (type.checks_errors && (!limit.only_tries || type.is_robust || type.inherits_priority)) return EDEADLK;
    if (type.is_recursive) {
      call.point(OpKind::lock, cell);
      call.runtime.set(cell, cell.word + 1);
      mirror(object, *mutex);
      return 0;
    }
  }
  if (const int error = take_lock(call, object, *mutex, limit); error != 0 || !type.is_robust) return error;
  call.process.has_robust_mutex = true;
  switch (Health{object.extra}) {
    case Health::owner_died: return EOWNERDEAD;
    case Health::unrecoverable:
      call.runtime.set(cell, 0);
      mirror(object, *mutex);
      return ENOTRECOVERABLE;
    default: object.extra = raw(Health::sound); return 0;
  }
}

int release_mutex(const Call& call, pthread_mutex_t* mutex, const char* verb) {
  Object& object = object_of(call, mutex, verb);
  const MutexType type(*mutex);
  Cell& cell = object.cell;
  if (!lock_word::is_owned_by(cell, call.self)) {
    if (type.is_recursive || type.checks_errors || type.is_robust || type.inherits_priority) return EPERM;
    call.misuse(verb, cell, ", which it does not hold");
  }
  call.runtime.set(cell, (cell.word & lock_word::count_mask) > 1 ? cell.word - 1 : 0);
  mirror(object, *mutex);
  call.publish(cell);
  if (cell.word == 0 && Health{object.extra} == Health::owner_died) object.extra = raw(Health::unrecoverable);
  return 0;
}

LentMutex::LentMutex(const Call& call, pthread_mutex_t* mutex) : object_(&call.object(mutex, mutex_kind.name)) {
  ++object_->lent;
}

void abandon_robust_mutexes(const Task& task) {
  for (Object& object : Process::get().objects) {
    if (object.kind != mutex_kind.name || Health{object.extra} == Health::ordinary ||
        !lock_word::is_owned_by(object.cell, task))
      continue;
    object.extra = raw(Health::owner_died);
    Runtime::active()->set(object.cell, 0);
  }
}

EGGSHELL_INTERPOSE(int, pthread_mutex_lock, pthread_mutex_t* mutex) {
  if (const pid_t holder = forking_thread() != nullptr ? mirrored_holder(*mutex) : 0)
    note_inherited_lock(address_of(mutex), mutex_kind.name, holder);
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_lock, without_mirror(mutex));
  return lock_mutex(Call(), mutex, Limit::none());
}

EGGSHELL_INTERPOSE(int, pthread_mutex_trylock, pthread_mutex_t* mutex) {
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_trylock, without_mirror(mutex));
  return lock_mutex(Call(), mutex, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_mutex_clocklock, pthread_mutex_t* mutex, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_clocklock, without_mirror(mutex), clock, end);
  const Call call;
  return is_clock_for_waits(clock) ? lock_mutex(call, mutex, until(call, clock, end)) : EINVAL;
}

EGGSHELL_INTERPOSE(int, pthread_mutex_timedlock, pthread_mutex_t* mutex, const timespec* end) {
  return interposed_pthread_mutex_clocklock(mutex, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, pthread_mutex_unlock, pthread_mutex_t* mutex) {
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_unlock, mutex);
  const Call call;
  call.point(OpKind::unlock, object_of(call, mutex, "unlocks").cell);
  const int error = release_mutex(call, mutex, "unlocks");
  call.point_after();
  return error;
}

EGGSHELL_INTERPOSE(int, pthread_mutex_consistent, pthread_mutex_t* mutex) {
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_consistent, mutex);
  Object& object = object_of(Call(), mutex, "recovers");
  if (Health{object.extra} != Health::owner_died) return EINVAL;
  object.extra = raw(Health::sound);
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_mutex_init, pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes) {
  const int error = EGGSHELL_REAL(pthread_mutex_init)(mutex, attributes);
  if (error != 0 || !is_controlled()) return error;
  Process::get().audit.note_init(address_of(mutex));
  forget_earlier_mutex(mutex);
  return error;
}

EGGSHELL_INTERPOSE(int, pthread_mutex_destroy, pthread_mutex_t* mutex) {
  EGGSHELL_ONLY_IN_TASKS(pthread_mutex_destroy, without_mirror(mutex));
  const Call call;
  forget_earlier_mutex(mutex);
  const Cell& cell = call.object(mutex, mutex_kind.name).cell;
  // glibc refuses to destroy a mutex that is held, and leaves it usable. Only its holder can rely on that.
  const bool is_refused = cell.word != 0 && !MutexType(*mutex).is_robust;
  if (is_refused && lock_word::is_owned_by(cell, call.self)) return EBUSY;
  call.process.lifetimes.destroy(address_of(mutex), mutex_kind);
  return is_refused ? EBUSY : EGGSHELL_REAL(pthread_mutex_destroy)(without_mirror(mutex));
}

EGGSHELL_INTERPOSE(int, pthread_spin_init, pthread_spinlock_t* lock, int sharing) {
  if (is_controlled()) Call().process.initialise(address_of(lock), spin_lock_kind.name);
  return EGGSHELL_REAL(pthread_spin_init)(lock, sharing);
}

EGGSHELL_INTERPOSE(int, pthread_spin_destroy, pthread_spinlock_t* lock) {
  if (is_controlled()) Process::get().lifetimes.destroy(address_of(lock), spin_lock_kind);
  return EGGSHELL_REAL(pthread_spin_destroy)(lock);
}

EGGSHELL_INTERPOSE(int, pthread_spin_lock, pthread_spinlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_spin_lock, without_mirror(lock));
  const Call call;
  return take_lock(call, object_of(call, lock, "locks"), *lock, Limit::none());
}

EGGSHELL_INTERPOSE(int, pthread_spin_trylock, pthread_spinlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_spin_trylock, without_mirror(lock));
  const Call call;
  return take_lock(call, object_of(call, lock, "locks"), *lock, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_spin_unlock, pthread_spinlock_t* lock) {
  EGGSHELL_ONLY_IN_TASKS(pthread_spin_unlock, lock);
  const Call call;
  Object& object = object_of(call, lock, "unlocks");
  Cell& cell = object.cell;
  call.point(OpKind::unlock, cell);
  call.runtime.set(cell, 0);
  mirror(object, *lock);
  call.publish(cell);
  call.point_after();
  return 0;
}

}  // namespace eggshell::detail::posix
