// Semaphores and barriers.

#include <fcntl.h>
#include <semaphore.h>

#include <climits>
#include <cstring>

#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/mirrors.hpp"
#include "unmodified/posix/name_watch.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr PrimitiveKind semaphore_kind{.name = "semaphore"};
constexpr PrimitiveKind barrier_kind{.name = "barrier"};

/// The count in the semaphore's bytes.
Word first_count_of(sem_t* semaphore) {
  int count = 0;
  sem_getvalue(semaphore, &count);
  return static_cast<Word>(count);
}

/// `Object::extra` is `taker_of` the last thread to take a permit.
Object& semaphore_object(const Call& call, sem_t* semaphore, const char* verb) {
  return call.process.lifetimes.use(address_of(semaphore), semaphore_kind, verb, first_count_of(semaphore));
}

std::uint32_t taker_of(const Task& task) { return task.birth + 1; }

/// The lowest word that releases every current waiter, for the barrier's next round.
Word next_round(const Cell& rounds) {
  const auto is_awaited = [&](Word word) {
    for (const Task* task = rounds.waiters; task != nullptr; task = task->next_waiter) {
      if (!task->pending->guard.passes(word)) return true;
    }
    return false;
  };
  Word word = 0;
  while (is_awaited(word)) ++word;
  return word;
}

int take_permit(Call& call, sem_t* semaphore, const Limit& limit) {
  if (limit.is_invalid) return call.fail(EINVAL);
  Object& object = semaphore_object(call, semaphore, "waits on");
  Cell& permits = object.cell;
  if (!call.wait(OpKind::acquire, permits, Guard::differs(0), limit,
                 limit.only_tries ? Cancelling::never : Cancelling::at_this_point))
    return call.fail(call.interruption != Interruption::none ? EINTR : limit.only_tries ? EAGAIN : ETIMEDOUT);
  call.runtime.set(permits, permits.word - 1);
  object.extra = taker_of(call.self);
  call.observe(permits);
  mirror(object, *semaphore);
  return 0;
}

using NamedSemaphore = Descriptors::NamedSemaphore;

void open_named_semaphore(const Call& call, sem_t* semaphore, const std::string& path, bool is_new) {
  std::vector<NamedSemaphore>& known = call.process.descriptors.semaphores;
  auto named = std::ranges::find(known, path, &NamedSemaphore::path);
  if (named != known.end() && is_new) std::exchange(named, known.end())->path.clear();
  if (named == known.end()) named = known.insert(named, {.path = path, .count = first_count_of(semaphore)});
  named->address = address_of(semaphore);
  if (named->opens++ != 0) return;
  // It may have been mapped where another was.
  const Object* earlier = call.process.objects.find(named->address, semaphore_kind.name);
  const bool is_as_first_use = earlier == nullptr && named->count == first_count_of(semaphore);
  const bool is_dead = earlier != nullptr && earlier->fate != Fate::alive;
  if (!is_as_first_use && (call.runtime.applies(Extension::linux_semantics) || is_dead))
    call.process.renew(named->address, semaphore_kind.name, named->count);
}

void close_named_semaphore(const Call& call, const sem_t* semaphore) {
  for (NamedSemaphore& named : call.process.descriptors.semaphores) {
    if (named.address != address_of(semaphore) || named.opens == 0 || --named.opens != 0) continue;
    if (const Object* object = call.process.objects.find(named.address, semaphore_kind.name))
      named.count = object->cell.word;
  }
}

}  // namespace

EGGSHELL_INTERPOSE(int, sem_init, sem_t* semaphore, int sharing, unsigned count) {
  if (is_controlled()) Call().process.initialise(address_of(semaphore), semaphore_kind.name, count);
  return EGGSHELL_REAL(sem_init)(semaphore, sharing, count);
}

// The real function is variadic, but its arguments are passed in the same way as these.
EGGSHELL_INTERPOSE(sem_t*, sem_open, const char* name, int flags, mode_t mode, unsigned count) {
  EGGSHELL_ONLY_IN_TASKS(sem_open, name, flags, mode, count);
  Call call;
  const std::string path = std::string("/dev/shm/sem.") + &name[std::strspn(name, "/")];
  const bool is_new = (flags & O_CREAT) != 0 && access(path.c_str(), F_OK) != 0;
  if ((flags & O_CREAT) != 0 && NameWatch::installed != nullptr) NameWatch::installed->before_change();
  sem_t* semaphore = EGGSHELL_REAL(sem_open)(name, flags, mode, count);
  if (semaphore == SEM_FAILED) {
    call.fail(errno);
    return semaphore;
  }
  if (is_new && NameWatch::installed != nullptr) NameWatch::installed->note_created(path);
  open_named_semaphore(call, semaphore, path, is_new);
  return semaphore;
}

EGGSHELL_INTERPOSE(int, sem_close, sem_t* semaphore) {
  if (is_controlled()) close_named_semaphore(Call(), semaphore);
  return EGGSHELL_REAL(sem_close)(semaphore);
}

EGGSHELL_INTERPOSE(int, sem_destroy, sem_t* semaphore) {
  if (is_controlled()) Process::get().lifetimes.destroy(address_of(semaphore), semaphore_kind);
  return EGGSHELL_REAL(sem_destroy)(semaphore);
}

EGGSHELL_INTERPOSE(int, sem_wait, sem_t* semaphore) {
  EGGSHELL_ONLY_IN_TASKS(sem_wait, semaphore);
  return cancellably([&](Call& call) { return take_permit(call, semaphore, Limit::none()); });
}

EGGSHELL_INTERPOSE(int, sem_trywait, sem_t* semaphore) {
  EGGSHELL_ONLY_IN_TASKS(sem_trywait, semaphore);
  Call call;
  return take_permit(call, semaphore, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, sem_clockwait, sem_t* semaphore, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(sem_clockwait, semaphore, clock, end);
  return cancellably([&](Call& call) {
    return is_clock_for_waits(clock) ? take_permit(call, semaphore, until(call, clock, end)) : call.fail(EINVAL);
  });
}

EGGSHELL_INTERPOSE(int, sem_timedwait, sem_t* semaphore, const timespec* end) {
  return interposed_sem_clockwait(semaphore, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, sem_post, sem_t* semaphore) {
  EGGSHELL_ONLY_IN_TASKS(sem_post, semaphore);
  Call call;
  Object& object = semaphore_object(call, semaphore, "posts");
  Cell& permits = object.cell;
  call.point(OpKind::release, permits);
  if (permits.word == SEM_VALUE_MAX) return call.fail(EOVERFLOW);
  // A thread that gives back its own permit uses the semaphore as a mutex, and signals nothing.
  if (permits.waiters != nullptr && object.extra != taker_of(call.self)) ++call.runtime.handoffs;
  call.runtime.set(permits, permits.word + 1);
  mirror(object, *semaphore);
  call.publish(permits);
  call.runtime.note([&](Tracer& /*names*/) { return "the count is now " + std::to_string(permits.word); });
  call.point_after();
  return 0;
}

EGGSHELL_INTERPOSE(int, sem_getvalue, sem_t* semaphore, int* count) {
  EGGSHELL_ONLY_IN_TASKS(sem_getvalue, semaphore, count);
  const Call call;
  Cell& permits = semaphore_object(call, semaphore, "reads").cell;
  call.point(OpKind::test, permits, Access::read);
  *count = call.tell(static_cast<int>(permits.word));
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_barrier_init, pthread_barrier_t* barrier, const pthread_barrierattr_t* attributes,
                   unsigned count) {
  if (is_controlled()) Call().process.initialise(address_of(barrier), barrier_kind.name);
  return EGGSHELL_REAL(pthread_barrier_init)(barrier, attributes, count);
}

EGGSHELL_INTERPOSE(int, pthread_barrier_destroy, pthread_barrier_t* barrier) {
  if (is_controlled()) Process::get().lifetimes.destroy(address_of(barrier), barrier_kind);
  return EGGSHELL_REAL(pthread_barrier_destroy)(barrier);
}

// The cell's word identifies the round, and `extra` counts the threads that have arrived in it.
EGGSHELL_INTERPOSE(int, pthread_barrier_wait, pthread_barrier_t* barrier) {
  EGGSHELL_ONLY_IN_TASKS(pthread_barrier_wait, barrier);
  const Call call;
  Object& object = call.use(barrier, barrier_kind, "waits at");
  Cell& rounds = object.cell;
  call.point(OpKind::arrive, rounds);
  call.publish(rounds);
  // glibc keeps the count in the third word.
  const bool is_last = call.tell(++object.extra == reinterpret_cast<const unsigned*>(barrier)[2]);
  if (is_last) {
    object.extra = 0;
    // A count that grew without end would keep a loop from coming back to the same state.
    call.runtime.set(rounds, call.runtime.state().is_on() ? next_round(rounds) : rounds.word + 1);
    call.point_after();
  } else {
    call.wait(OpKind::await, rounds, Guard::differs(rounds.word));
  }
  call.observe(rounds);
  return is_last ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

}  // namespace eggshell::detail::posix
