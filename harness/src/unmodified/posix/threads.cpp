// Starting, joining and naming threads.

#include <cstring>

#include "unmodified/posix/clocks.hpp"

namespace eggshell::detail::posix {
namespace {

/// Null, with an error, unless the thread can be joined or detached.
std::pair<Thread*, int> joinable(const Call& call, pthread_t handle, const char* function) {
  Thread* thread = call.process.find(handle);
  if (thread == nullptr && handle != 0) call.refuse(std::string(function) + " on a thread that escaped");
  if (thread == nullptr) return {nullptr, ESRCH};
  // Neither field has a scheduling point, so which of two callers comes first is not searched.
  if (!thread->is_joinable || thread->is_being_joined) note_unseen(Unseen::contested_thread);
  return thread->is_joinable ? std::pair(thread, 0) : std::pair<Thread*, int>(nullptr, EINVAL);
}

void give_up(const Call& call, Thread& thread) {
  thread.is_joinable = false;
  if (thread.task->has_owner) call.runtime.disown(*thread.task);
}

int join_thread(const Call& call, pthread_t handle, void** result, const Limit& limit) {
  const auto [thread, error] = joinable(call, handle, "pthread_join");
  if (thread == nullptr) return error;
  if (thread == &call.thread) return limit.only_tries ? EBUSY : EDEADLK;
  if (std::exchange(thread->is_being_joined, true)) return EINVAL;
  const bool has_ended = call.wait(OpKind::join, *thread->end, Guard::differs(0), limit,
                                   limit.only_tries ? Cancelling::never : Cancelling::at_this_point);
  thread->is_being_joined = false;
  if (!has_ended) return limit.only_tries ? EBUSY : limit.is_invalid ? EINVAL : ETIMEDOUT;
  call.observe(thread->task->ended);
  if (result != nullptr) *result = thread->result;
  give_up(call, *thread);
  return 0;
}

}  // namespace

EGGSHELL_INTERPOSE(int, pthread_create, pthread_t* handle, const pthread_attr_t* attributes, void* (*routine)(void*),
                   void* argument) {
  EGGSHELL_ONLY_IN_TASKS(pthread_create, handle, attributes, routine, argument);
  const Call call;
  Task& child = call.runtime.spawn(anonymous("thread"), task_body([routine, argument] {
                                     Thread& self = running_thread();
                                     if (const Call start; !start.runtime.rules().extra_points) start.park({});
                                     run_routine(self, callback<void()>([&] { self.result = routine(argument); }));
                                   }));
  Thread& thread = call.process.thread_of(child);
  *handle = thread.handle;
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  if (sigset_t mask{}; attributes != nullptr && pthread_attr_getsigmask_np(attributes, &mask) == 0)
    call.process.signals.actions.note_blocked(thread.signals.mask = SignalSet::blockable(mask));
  if (state == PTHREAD_CREATE_DETACHED) give_up(call, thread);
  if (Tracer* names = call.runtime.tracer()) names->of(child);
  const auto text = callback<std::string()>([&] { return "after starting " + call.runtime.tracer()->of(child); });
  call.park({.text = &text});
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_join, pthread_t handle, void** result) {
  EGGSHELL_ONLY_IN_TASKS(pthread_join, handle, result);
  return cancellably([&](Call& call) { return join_thread(call, handle, result, Limit::none()); });
}

EGGSHELL_INTERPOSE(int, pthread_tryjoin_np, pthread_t handle, void** result) {
  EGGSHELL_ONLY_IN_TASKS(pthread_tryjoin_np, handle, result);
  return join_thread(Call(), handle, result, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_clockjoin_np, pthread_t handle, void** result, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_clockjoin_np, handle, result, clock, end);
  if (!is_clock_for_waits(clock)) return EINVAL;
  return cancellably([&](Call& call) { return join_thread(call, handle, result, until(call, clock, end)); });
}

EGGSHELL_INTERPOSE(int, pthread_timedjoin_np, pthread_t handle, void** result, const timespec* end) {
  return interposed_pthread_clockjoin_np(handle, result, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, pthread_detach, pthread_t handle) {
  EGGSHELL_ONLY_IN_TASKS(pthread_detach, handle);
  const Call call;
  const auto [thread, error] = joinable(call, handle, "pthread_detach");
  if (thread != nullptr && !thread->is_being_joined) give_up(call, *thread);
  return error;
}

EGGSHELL_INTERPOSE(pthread_t, pthread_self, ) {
  EGGSHELL_ONLY_IN_TASKS(pthread_self, );
  return running_thread().handle;
}

// glibc declares `pthread_self` const, so the compiler may move a call of it out of an `IgnoreScope`.
pthread_t os_thread(pthread_t handle) { return is_controlled() ? EGGSHELL_REAL(pthread_self)() : handle; }

pid_t id_of(const Thread& thread) {
  // Beyond any that the kernel gives out.
  constexpr std::uint32_t first_id = 1U << 23U;
  const std::uint32_t birth = thread.task->birth;
  return birth == 0 ? getpid() : static_cast<pid_t>(first_id + birth);
}

EGGSHELL_INTERPOSE(pid_t, gettid, ) {
  EGGSHELL_ONLY_IN_TASKS(gettid, );
  return id_of(running_thread());
}

EGGSHELL_INTERPOSE(int, pthread_setname_np, pthread_t handle, const char* name) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setname_np, handle, name);
  const Call call;
  Thread* thread = call.process.find(handle);
  if (thread == nullptr) return ESRCH;
  if (std::strlen(name) >= thread->name.size()) return ERANGE;
  std::string_view(name).copy((thread->name = {}).data(), thread->name.size());
  call.runtime.note([&](Tracer& names) { return names.of(*thread->task) + " is called \"" + name + '"'; });
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_getname_np, pthread_t handle, char* name, std::size_t size) {
  const Thread* thread = is_controlled() ? Process::get().find(handle) : nullptr;
  if (thread == nullptr || thread->name.front() == '\0' || size < thread->name.size())
    return EGGSHELL_REAL(pthread_getname_np)(os_thread(handle), name, size);
  std::ranges::copy(thread->name, name);
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_getattr_np, pthread_t handle, pthread_attr_t* attributes) {
  EGGSHELL_ONLY_IN_TASKS(pthread_getattr_np, handle, attributes);
  const Thread* thread = Process::get().find(handle);
  if (thread == nullptr || thread->task->fiber == nullptr) return ESRCH;
  const std::span<std::byte> stack = thread->task->fiber->stack();
  pthread_attr_init(attributes);
  pthread_attr_setdetachstate(attributes, thread->is_joinable ? PTHREAD_CREATE_JOINABLE : PTHREAD_CREATE_DETACHED);
  return pthread_attr_setstack(attributes, stack.data(), stack.size());
}

// The search tries every order, so priorities and processors are accepted and mean nothing.

EGGSHELL_INTERPOSE(int, pthread_setaffinity_np, pthread_t handle, std::size_t size, const cpu_set_t* processors) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setaffinity_np, handle, size, processors);
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_setschedparam, pthread_t handle, int policy, const sched_param* parameters) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setschedparam, handle, policy, parameters);
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_setschedprio, pthread_t handle, int priority) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setschedprio, handle, priority);
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_getaffinity_np, pthread_t handle, std::size_t size, cpu_set_t* processors) {
  return EGGSHELL_REAL(pthread_getaffinity_np)(os_thread(handle), size, processors);
}

EGGSHELL_INTERPOSE(int, pthread_getschedparam, pthread_t handle, int* policy, sched_param* parameters) {
  return EGGSHELL_REAL(pthread_getschedparam)(os_thread(handle), policy, parameters);
}

EGGSHELL_INTERPOSE(int, pthread_getcpuclockid, pthread_t handle, clockid_t* clock) {
  return EGGSHELL_REAL(pthread_getcpuclockid)(os_thread(handle), clock);
}

}  // namespace eggshell::detail::posix
