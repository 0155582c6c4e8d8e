// Condition variables.

#include "sync/std/waiters.hpp"
#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/mutexes.hpp"

namespace eggshell::detail::posix {
namespace {

/// The bit of `__wrefs` that glibc's own destroy function sets. The two below it are attributes.
constexpr unsigned destroyed_condition_bit = 4;

/// Apart from its attributes, a new condition is all zeros.
bool is_new_condition(std::uintptr_t address) {
  pthread_cond_t copy = *reinterpret_cast<const pthread_cond_t*>(address);
  copy.__data.__wrefs &= ~(destroyed_condition_bit - 1);
  return std::ranges::all_of(copy.__size, [](char each) { return each == 0; });
}

constexpr PrimitiveKind condition_kind{.name = "condition", .looks_new = is_new_condition};

/// Reads the clock attribute from glibc's own bits in the condition variable.
clockid_t clock_of(const pthread_cond_t& condition) {
  constexpr unsigned monotonic_bit = 2;
  return (condition.__data.__wrefs & monotonic_bit) != 0 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

int wait_on_condition(const Call& call, pthread_cond_t* condition, pthread_mutex_t* mutex, const Limit& limit) {
  if (limit.is_invalid) return EINVAL;
  Cell& cell = call.use(condition, condition_kind, "waits on").cell;
  const ConditionScope scope(call.self, limit.alarm ? nullptr : &cell);
  call.point(OpKind::begin_wait, cell);
  if (const int error = release_mutex(call, mutex, "waits on a condition with"); error != 0) return error;

  std::optional<LentMutex> lent(std::in_place, call, mutex);
  bool woken = true;
  const bool is_overdue = limit.alarm && limit.alarm->due <= call.runtime.timers().now() &&
                          call.runtime.applies(Extension::linux_semantics);
  if (!is_overdue && call.fails_spuriously()) {
    call.runtime.note([](Tracer& /*names*/) { return Tracer::spurious_wake_up; });
  } else {
    woken = call.sleep(cell, limit, Cancelling::at_this_point);
    call.has_taken_effect = woken && !call.is_cancelled();
  }
  // libstdc++ decides on a timeout by reading the clock, so even a waiter that was signalled can find that it is too
  // late. That case is explored too.
  const bool may_be_late = woken && limit.alarm && limit.alarm->any_time && call.runtime.is_exploring();
  if (may_be_late && call.tell(call.runtime.choose({.count = 2, .rare = true})) == 1) {
    call.runtime.note([&](Tracer& names) { return names.of(call.self) + " is slow to wake, and its time runs out"; });
    call.park({.kind = OpKind::sleep, .waits = Waits::for_wake}, limit.alarm);
  }
  lent.reset();
  const int error = lock_mutex(call, mutex, Limit::none());
  return error != 0 || woken ? error : ETIMEDOUT;
}

int signal_condition(pthread_cond_t* condition, OpKind how) {
  const Call call;
  Cell& cell = call.use(condition, condition_kind, "notifies").cell;
  call.point(how, cell);
  call.wake(cell, how == OpKind::notify_one ? 1 : std::numeric_limits<std::size_t>::max());
  call.point_after();
  return 0;
}

}  // namespace

EGGSHELL_INTERPOSE(int, pthread_cond_init, pthread_cond_t* condition, const pthread_condattr_t* attributes) {
  if (is_controlled()) Process::get().audit.note_init(address_of(condition));
  return EGGSHELL_REAL(pthread_cond_init)(condition, attributes);
}

EGGSHELL_INTERPOSE(int, pthread_cond_wait, pthread_cond_t* condition, pthread_mutex_t* mutex) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_wait, condition, mutex);
  return cancellably([&](Call& call) { return wait_on_condition(call, condition, mutex, Limit::none()); });
}

EGGSHELL_INTERPOSE(int, pthread_cond_clockwait, pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                   const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_clockwait, condition, mutex, clock, end);
  if (!is_clock_for_waits(clock)) return EINVAL;
  return cancellably([&](Call& call) { return wait_on_condition(call, condition, mutex, until(call, clock, end)); });
}

EGGSHELL_INTERPOSE(int, pthread_cond_timedwait, pthread_cond_t* condition, pthread_mutex_t* mutex,
                   const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_timedwait, condition, mutex, end);
  return interposed_pthread_cond_clockwait(condition, mutex, clock_of(*condition), end);
}

EGGSHELL_INTERPOSE(int, pthread_cond_signal, pthread_cond_t* condition) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_signal, condition);
  return signal_condition(condition, OpKind::notify_one);
}

EGGSHELL_INTERPOSE(int, pthread_cond_broadcast, pthread_cond_t* condition) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_broadcast, condition);
  return signal_condition(condition, OpKind::notify_all);
}

EGGSHELL_INTERPOSE(int, pthread_cond_destroy, pthread_cond_t* condition) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cond_destroy, condition);
  const Object* object = Process::get().objects.find(address_of(condition), condition_kind.name);
  if (object != nullptr && object->cell.waiters != nullptr) {
    const Call call;
    if (!call.process.is_exiting) call.misuse("destroys", object->cell, " while a thread waits on it");
    call.runtime.saw(Fact::exit_race);
  }
  Process::get().lifetimes.destroy(address_of(condition), condition_kind);
  condition->__data.__wrefs |= destroyed_condition_bit;
  return 0;
}

}  // namespace eggshell::detail::posix
