// pthread_once, and the guards of function statics. Where memory is not restored between runs, only the first run
// performs the initialisation, so a scheduling point there would not replay. So there is a point only if another thread
// is inside, or if the program could get a proof, which must try each thread as the first to arrive.

#include <mutex>

#include "runtime/lock_word.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* initialisation = "initialisation";
/// As glibc writes it.
constexpr pthread_once_t once_is_done = 2;

/// `Object::extra` has this bit for each thread that might have done the work instead, and has not come here since.
/// Threads beyond the width of the word share the last bit, which is never cleared.
constexpr std::uint32_t shared_bit = 1U << 31U;
std::uint32_t own_bit_of(const Task& task) { return (1U << std::min(task.birth, 31U)) & ~shared_bit; }

/// Whether the running thread's arrival could come before that of the thread that does the work.
bool may_come_first(const Object& object, bool is_done) {
  const std::uint32_t bit = own_bit_of(Runtime::active()->current());
  return !is_done || (object.extra & (bit != 0 ? bit : shared_bit)) != 0;
}

/// Returns whether the caller is to do the work, and then call `leave_initialisation`.
template <class Flag>
bool enter_initialisation(const Flag* flag, Flag done) {
  if (*flag == done && MemoryWatch::installed == nullptr) return false;
  const tsan::IgnoreScope ignored;
  Object& object = Process::get().object(address_of(flag), initialisation);
  Cell& cell = object.cell;
  if (may_come_first(object, *flag == done) && needs_point_for_proof()) {
    // Only the thread that goes on to do the work writes the cell.
    Call().park({.kind = OpKind::call_once,
                 .cell = &cell,
                 .waits = Waits::for_guard,
                 .guard = lock_word::is_free,
                 .access = Access::read});
  } else if (cell.word != 0) {
    Call().wait(OpKind::lock, cell, lock_word::is_free);
  }
  if (*flag != done) object.extra = Process::get().threads().size() > 1 ? ~0U : 0;
  object.extra &= ~own_bit_of(Runtime::active()->current());
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->acquire(cell);
  tsan::acquire(*flag);
  if (*flag == done) return false;
  Runtime::active()->set(cell, lock_word::first_lock_of(Runtime::active()->current()));
  return true;
}

template <class Flag>
void leave_initialisation(const Flag* flag) {
  if (forking_thread() != nullptr) return;
  const tsan::IgnoreScope ignored;
  Cell& cell = Process::get().object(address_of(flag), initialisation).cell;
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->release(cell);
  tsan::release(*flag);
  // The program's own code tests a guard with an atomic load.
  touch_memory(*Runtime::active(), {address_of(flag), sizeof *flag}, Access::write);
  Runtime::active()->set(cell, 0);
}

/// A flag that outlives a run is met in the first run alone, and a point there would not replay.
void pause_after_initialisation(std::uintptr_t flag) {
  const Runtime& runtime = *Runtime::active();
  if (!runtime.has_publishing_points() || runtime.live_tasks().size() == 1) return;
  const auto is_on_its_stack = [&](const Task* task) { return task->fiber->depth_of(flag).has_value(); };
  if (Process::get().replaces_memory || std::ranges::any_of(runtime.live_tasks(), is_on_its_stack))
    Call().point_after_publishing();
}

}  // namespace

EGGSHELL_INTERPOSE(int, pthread_once, pthread_once_t* flag, void (*routine)()) {
  EGGSHELL_ONLY_IN_TASKS(pthread_once, flag, routine);
  // std::call_once passes its work in these, and tasks may share them.
  const std::pair work(std::__once_callable, std::__once_call);
  if (!enter_initialisation(flag, once_is_done)) return 0;
  std::tie(std::__once_callable, std::__once_call) = work;
  // If the routine throws or is cancelled, the next caller tries again.
  std::unique_ptr<const pthread_once_t, void (*)(const pthread_once_t*)> inside(flag, leave_initialisation);
  routine();
  *flag = once_is_done;
  inside.reset();
  if (is_controlled()) pause_after_initialisation(address_of(flag));
  return 0;
}

// The first byte of a guard says that the static is initialised. A C program has no real versions of these functions,
// and there only the harness's own statics come here.

EGGSHELL_INTERPOSE(int, __cxa_guard_acquire, char* guard) {
  if (is_controlled()) return enter_initialisation(guard, '\1') ? 1 : 0;
  const auto acquire = EGGSHELL_REAL(__cxa_guard_acquire);
  return acquire != nullptr ? acquire(guard) : static_cast<int>(*guard == 0);
}

EGGSHELL_INTERPOSE(void, __cxa_guard_release, char* guard) {
  const auto release = EGGSHELL_REAL(__cxa_guard_release);
  if (!is_controlled() && release != nullptr) return release(guard);
  *guard = 1;
  if (is_controlled()) leave_initialisation(guard);
}

EGGSHELL_INTERPOSE(void, __cxa_guard_abort, char* guard) {
  if (is_controlled()) return leave_initialisation(guard);
  if (const auto give_up = EGGSHELL_REAL(__cxa_guard_abort)) give_up(guard);
}

}  // namespace eggshell::detail::posix
