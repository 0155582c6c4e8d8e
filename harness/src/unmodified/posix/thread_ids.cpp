// Thread ids, and the calls that take one. The search tries every order, so priorities and processors mean nothing.
// They are only kept for the thread to read back. The kernel must not have them, since they would outlast the run.

#include <sys/resource.h>
#include <sys/syscall.h>

#include <cstring>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// Beyond any that the kernel gives out.
constexpr pid_t first_thread_id = 1 << 23;

/// Null unless a task is calling about a thread of this run. Zero stands for the caller.
Thread* thread_meant_by(pid_t id) {
  if (!is_controlled()) return nullptr;
  const tsan::IgnoreScope ignored;
  return id == 0 ? &running_thread() : thread_with_id(id);
}

Thread* thread_meant_by(pthread_t handle) {
  if (!is_controlled()) return nullptr;
  const tsan::IgnoreScope ignored;
  return Process::get().find(handle);
}

int as_system_result(int error) {
  if (error != 0) errno = error;
  return error == 0 ? 0 : -1;
}

// These return 0 or an error number.

int get_processors(const Thread& thread, std::size_t size, cpu_set_t* processors) {
  const tsan::IgnoreScope ignored;
  if (sched_getaffinity(0, size, processors) != 0) return errno;
  if (thread.scheduling.processors)
    std::memcpy(processors, &*thread.scheduling.processors, std::min(size, sizeof(cpu_set_t)));
  return 0;
}

int set_processors(Thread& thread, std::size_t size, const cpu_set_t* processors) {
  const tsan::IgnoreScope ignored;
  cpu_set_t wanted{};
  cpu_set_t allowed{};
  std::memcpy(&wanted, processors, std::min(size, sizeof wanted));
  // A machine has more processors than this process may be confined to, and a thread can move to any of them.
  for (int each = 0; each < std::min<long>(sysconf(_SC_NPROCESSORS_CONF), CPU_SETSIZE); ++each)
    CPU_SET(static_cast<std::size_t>(each), &allowed);
  CPU_AND(&wanted, &wanted, &allowed);
  if (CPU_COUNT(&wanted) == 0) return EINVAL;
  thread.scheduling.processors = wanted;
  return 0;
}

int policy_of(const Thread& thread) {
  const tsan::IgnoreScope ignored;
  return thread.scheduling.policy ? *thread.scheduling.policy : sched_getscheduler(0);
}

int get_priority(const Thread& thread, sched_param* parameters) {
  const tsan::IgnoreScope ignored;
  if (sched_getparam(0, parameters) != 0) return errno;
  if (thread.scheduling.policy) parameters->sched_priority = thread.scheduling.priority;
  return 0;
}

int set_policy(Thread& thread, int policy, const sched_param* parameters) {
  const tsan::IgnoreScope ignored;
  const int least = sched_get_priority_min(policy & ~SCHED_RESET_ON_FORK);
  if (parameters == nullptr || least < 0 || parameters->sched_priority < least ||
      parameters->sched_priority > sched_get_priority_max(policy & ~SCHED_RESET_ON_FORK))
    return EINVAL;
  thread.scheduling.policy = policy;
  thread.scheduling.priority = parameters->sched_priority;
  return 0;
}

}  // namespace

pid_t id_of(const Thread& thread) {
  const auto birth = static_cast<pid_t>(thread.task->birth);
  return birth == 0 ? own_process_id() : first_thread_id + birth;
}

Thread* thread_with_id(pid_t id) {
  const auto threads = Process::get().threads();
  if (id == own_process_id()) return threads.front().get();
  const auto birth = static_cast<std::size_t>(id) - first_thread_id;
  return birth != 0 && birth < threads.size() ? threads[birth].get() : nullptr;
}

EGGSHELL_INTERPOSE(pid_t, gettid, ) {
  EGGSHELL_ONLY_IN_TASKS(gettid, );
  const tsan::IgnoreScope ignored;
  return id_of(running_thread());
}

EGGSHELL_INTERPOSE(int, sched_getaffinity, pid_t id, std::size_t size, cpu_set_t* processors) {
  const Thread* thread = thread_meant_by(id);
  if (thread == nullptr) return EGGSHELL_REAL(sched_getaffinity)(id, size, processors);
  return as_system_result(get_processors(*thread, size, processors));
}

EGGSHELL_INTERPOSE(int, sched_setaffinity, pid_t id, std::size_t size, const cpu_set_t* processors) {
  Thread* thread = thread_meant_by(id);
  if (thread == nullptr) return EGGSHELL_REAL(sched_setaffinity)(id, size, processors);
  return as_system_result(set_processors(*thread, size, processors));
}

EGGSHELL_INTERPOSE(int, sched_getcpu, ) {
  const Thread* thread = thread_meant_by(pid_t{0});
  if (thread == nullptr) return EGGSHELL_REAL(sched_getcpu)();
  // The processor on which the process happens to be would differ in a replay.
  cpu_set_t processors{};
  if (get_processors(*thread, sizeof processors, &processors) != 0) return 0;
  std::size_t first = 0;
  while (first + 1 < CPU_SETSIZE && !CPU_ISSET(first, &processors)) ++first;
  return static_cast<int>(first);
}

EGGSHELL_INTERPOSE(int, sched_getscheduler, pid_t id) {
  const Thread* thread = thread_meant_by(id);
  return thread == nullptr ? EGGSHELL_REAL(sched_getscheduler)(id) : policy_of(*thread);
}

EGGSHELL_INTERPOSE(int, sched_setscheduler, pid_t id, int policy, const sched_param* parameters) {
  Thread* thread = thread_meant_by(id);
  if (thread == nullptr) return EGGSHELL_REAL(sched_setscheduler)(id, policy, parameters);
  return as_system_result(set_policy(*thread, policy, parameters));
}

EGGSHELL_INTERPOSE(int, sched_getparam, pid_t id, sched_param* parameters) {
  const Thread* thread = thread_meant_by(id);
  if (thread == nullptr) return EGGSHELL_REAL(sched_getparam)(id, parameters);
  return as_system_result(get_priority(*thread, parameters));
}

EGGSHELL_INTERPOSE(int, sched_setparam, pid_t id, const sched_param* parameters) {
  Thread* thread = thread_meant_by(id);
  if (thread == nullptr) return EGGSHELL_REAL(sched_setparam)(id, parameters);
  return as_system_result(set_policy(*thread, policy_of(*thread), parameters));
}

EGGSHELL_INTERPOSE(int, sched_rr_get_interval, pid_t id, timespec* interval) {
  return EGGSHELL_REAL(sched_rr_get_interval)(thread_meant_by(id) == nullptr ? id : 0, interval);
}

EGGSHELL_INTERPOSE(int, getpriority, int which, id_t id) {
  const Thread* thread = which == PRIO_PROCESS ? thread_meant_by(static_cast<pid_t>(id)) : nullptr;
  const tsan::IgnoreScope ignored;
  if (thread != nullptr && thread->scheduling.niceness) return *thread->scheduling.niceness;
  return EGGSHELL_REAL(getpriority)(which, thread == nullptr ? id : 0);
}

EGGSHELL_INTERPOSE(int, setpriority, int which, id_t id, int niceness) {
  Thread* thread = which == PRIO_PROCESS ? thread_meant_by(static_cast<pid_t>(id)) : nullptr;
  if (thread == nullptr) return EGGSHELL_REAL(setpriority)(which, id, niceness);
  const tsan::IgnoreScope ignored;
  thread->scheduling.niceness = std::clamp(niceness, PRIO_MIN, PRIO_MAX - 1);
  return 0;
}

EGGSHELL_INTERPOSE(int, nice, int change) {
  EGGSHELL_ONLY_IN_TASKS(nice, change);
  interposed_setpriority(PRIO_PROCESS, 0, interposed_getpriority(PRIO_PROCESS, 0) + change);
  return interposed_getpriority(PRIO_PROCESS, 0);
}

EGGSHELL_INTERPOSE(int, pthread_getaffinity_np, pthread_t handle, std::size_t size, cpu_set_t* processors) {
  const Thread* thread = thread_meant_by(handle);
  if (thread == nullptr) return EGGSHELL_REAL(pthread_getaffinity_np)(os_thread(handle), size, processors);
  return get_processors(*thread, size, processors);
}

EGGSHELL_INTERPOSE(int, pthread_setaffinity_np, pthread_t handle, std::size_t size, const cpu_set_t* processors) {
  Thread* thread = thread_meant_by(handle);
  if (thread == nullptr) return EGGSHELL_REAL(pthread_setaffinity_np)(os_thread(handle), size, processors);
  return set_processors(*thread, size, processors);
}

EGGSHELL_INTERPOSE(int, pthread_getschedparam, pthread_t handle, int* policy, sched_param* parameters) {
  const Thread* thread = thread_meant_by(handle);
  if (thread == nullptr) return EGGSHELL_REAL(pthread_getschedparam)(os_thread(handle), policy, parameters);
  *policy = policy_of(*thread);
  return get_priority(*thread, parameters);
}

EGGSHELL_INTERPOSE(int, pthread_setschedparam, pthread_t handle, int policy, const sched_param* parameters) {
  Thread* thread = thread_meant_by(handle);
  if (thread == nullptr) return EGGSHELL_REAL(pthread_setschedparam)(os_thread(handle), policy, parameters);
  return set_policy(*thread, policy, parameters);
}

EGGSHELL_INTERPOSE(int, pthread_setschedprio, pthread_t handle, int priority) {
  Thread* thread = thread_meant_by(handle);
  if (thread == nullptr) return EGGSHELL_REAL(pthread_setschedprio)(os_thread(handle), priority);
  const sched_param parameters{priority};
  return set_policy(*thread, policy_of(*thread), &parameters);
}

std::optional<long> try_scheduling_call(long number, long first, long second, long third) {
  const auto id = static_cast<pid_t>(first);
  const auto size = static_cast<std::size_t>(second);
  switch (number) {
    case SYS_sched_getaffinity:
      if (interposed_sched_getaffinity(id, size, reinterpret_cast<cpu_set_t*>(third)) != 0) return -1;
      return static_cast<long>(std::min(size, sizeof(cpu_set_t)));
    case SYS_sched_setaffinity: return interposed_sched_setaffinity(id, size, reinterpret_cast<cpu_set_t*>(third));
    case SYS_sched_getscheduler: return interposed_sched_getscheduler(id);
    case SYS_sched_setscheduler:
      return interposed_sched_setscheduler(id, static_cast<int>(second), reinterpret_cast<sched_param*>(third));
    case SYS_sched_getparam: return interposed_sched_getparam(id, reinterpret_cast<sched_param*>(second));
    case SYS_sched_setparam: return interposed_sched_setparam(id, reinterpret_cast<sched_param*>(second));
    case SYS_setpriority: return interposed_setpriority(id, static_cast<id_t>(second), static_cast<int>(third));
    case SYS_getpriority:
      if (id != PRIO_PROCESS || thread_meant_by(static_cast<pid_t>(second)) == nullptr) return std::nullopt;
      // The kernel's own result is never negative.
      return PRIO_MAX - interposed_getpriority(id, static_cast<id_t>(second));
    default: return std::nullopt;
  }
}

}  // namespace eggshell::detail::posix
