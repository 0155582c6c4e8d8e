// pthread_once, and the guards of function statics. Neither is a scheduling point unless another thread is inside.
// Where memory is not restored between runs, only the first run performs the initialisation, so a point there would not
// replay.

#include <mutex>

#include "runtime/lock_word.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* initialisation = "initialisation";
/// As glibc writes it.
constexpr pthread_once_t once_is_done = 2;

/// Returns whether the caller is to do the work, and then call `leave_initialisation`.
template <class Flag>
bool enter_initialisation(const Flag* flag, Flag done) {
  if (*flag == done && MemoryWatch::installed == nullptr) return false;
  const tsan::IgnoreScope ignored;
  Cell& cell = Process::get().object(address_of(flag), initialisation).cell;
  if (cell.word != 0) Call().wait(OpKind::lock, cell, lock_word::is_free);
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->acquire(cell);
  tsan::acquire(*flag);
  if (*flag == done) return false;
  Runtime::active()->set(cell, lock_word::first_lock_of(Runtime::active()->current()));
  return true;
}

template <class Flag>
void leave_initialisation(const Flag* flag) {
  const tsan::IgnoreScope ignored;
  Cell& cell = Process::get().object(address_of(flag), initialisation).cell;
  if (MemoryWatch::installed != nullptr) MemoryWatch::installed->release(cell);
  tsan::release(*flag);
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
  pause_after_initialisation(address_of(flag));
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
