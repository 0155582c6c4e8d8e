// Starting, joining and naming threads.

#include <cstring>

#include "unmodified/posix/clocks.hpp"
#include "unmodified/posix/thread_names.hpp"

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

StackRequest stack_asked_for(const Call& call, const pthread_attr_t* attributes) {
  if (attributes == nullptr) return {};
  pthread_attr_t usual{};
  std::size_t usual_size = 0;
  pthread_attr_init(&usual);
  pthread_attr_getstacksize(&usual, &usual_size);
  pthread_attr_destroy(&usual);
  // glibc keeps the top of the stack, which is null unless the program supplies one.
  void* bottom = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(attributes, &bottom, &size);
  const bool is_supplied = size != 0 && address_of(bottom) + size != 0;
  const bool is_usual = size == 0 || (!is_supplied && size == usual_size && size <= call.runtime.rules().stack_size);
  if (is_usual || !call.runtime.applies(Extension::libc_per_thread)) return {};
  return {size, is_supplied ? static_cast<std::byte*>(bottom) : nullptr};
}

void apply_scheduling_attributes(const pthread_attr_t& attributes, SchedulingRequests& requests) {
  int inheritance = PTHREAD_INHERIT_SCHED;
  pthread_attr_getinheritsched(&attributes, &inheritance);
  if (inheritance == PTHREAD_EXPLICIT_SCHED) {
    sched_param parameters{};
    pthread_attr_getschedpolicy(&attributes, &requests.policy.emplace());
    pthread_attr_getschedparam(&attributes, &parameters);
    requests.priority = parameters.sched_priority;
  }
  // Attributes that name no processors give all of them.
  cpu_set_t processors{};
  if (pthread_attr_getaffinity_np(&attributes, sizeof processors, &processors) == 0 &&
      CPU_COUNT(&processors) != CPU_SETSIZE)
    requests.processors = processors;
}

}  // namespace

EGGSHELL_INTERPOSE(int, pthread_create, pthread_t* handle, const pthread_attr_t* attributes, void* (*routine)(void*),
                   void* argument) {
  EGGSHELL_ONLY_IN_TASKS(pthread_create, handle, attributes, routine, argument);
  const Call call;
  const StackRequest stack = stack_asked_for(call, attributes);
  if (stack.size > max_stack_size) return EAGAIN;
  call.process.next_stack = stack;
  Task& child = call.runtime.spawn(anonymous("thread"), task_body([routine, argument] {
                                     Thread& self = running_thread();
                                     if (const Call start; !start.runtime.rules().extra_points) start.park({});
                                     run_routine(self, callback<void()>([&] { self.result = routine(argument); }));
                                   }));
  Thread& thread = call.process.thread_of(child);
  *handle = thread.handle;
  if (attributes != nullptr) apply_scheduling_attributes(*attributes, thread.scheduling);
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  if (sigset_t mask{}; attributes != nullptr && pthread_attr_getsigmask_np(attributes, &mask) == 0)
    call.process.signals.actions.note_blocked(thread.signals.mask = SignalSet::blockable(mask));
  if (state == PTHREAD_CREATE_DETACHED) give_up(call, thread);
  name_new_thread(call, child, {address_of(handle), reinterpret_cast<std::uintptr_t>(routine), address_of(argument)});
  call.park({});
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_join, pthread_t handle, void** result) {
  EGGSHELL_ONLY_IN_TASKS(pthread_join, os_thread(handle), result);
  return cancellably([&](Call& call) { return join_thread(call, handle, result, Limit::none()); });
}

EGGSHELL_INTERPOSE(int, pthread_tryjoin_np, pthread_t handle, void** result) {
  EGGSHELL_ONLY_IN_TASKS(pthread_tryjoin_np, os_thread(handle), result);
  return join_thread(Call(), handle, result, Limit::at_once());
}

EGGSHELL_INTERPOSE(int, pthread_clockjoin_np, pthread_t handle, void** result, clockid_t clock, const timespec* end) {
  EGGSHELL_ONLY_IN_TASKS(pthread_clockjoin_np, os_thread(handle), result, clock, end);
  if (!is_clock_for_waits(clock)) return EINVAL;
  return cancellably([&](Call& call) { return join_thread(call, handle, result, until(call, clock, end)); });
}

EGGSHELL_INTERPOSE(int, pthread_timedjoin_np, pthread_t handle, void** result, const timespec* end) {
  return interposed_pthread_clockjoin_np(handle, result, CLOCK_REALTIME, end);
}

EGGSHELL_INTERPOSE(int, pthread_detach, pthread_t handle) {
  EGGSHELL_ONLY_IN_TASKS(pthread_detach, os_thread(handle));
  const Call call;
  const auto [thread, error] = joinable(call, handle, "pthread_detach");
  if (thread != nullptr && !thread->is_being_joined) give_up(call, *thread);
  return error;
}

EGGSHELL_INTERPOSE(pthread_t, pthread_self, ) {
  if (is_controlled()) return running_thread().handle;
  const pthread_t real_self = EGGSHELL_REAL(pthread_self)();
  // A child's first thread keeps the handle that it had in the parent.
  const bool has_forked = forking_thread() != nullptr && real_self == Process::get().threads().front()->handle;
  return has_forked ? forking_thread()->handle : real_self;
}

// This does not call `pthread_self`: glibc declares it const, so the compiler may move it out of an `IgnoreScope`.
pthread_t os_thread(pthread_t handle) {
  if (!is_controlled() && forking_thread() == nullptr) return handle;
  const tsan::IgnoreScope ignored;
  return Process::get().find(handle) != nullptr ? Process::get().threads().front()->handle : handle;
}

EGGSHELL_INTERPOSE(int, pthread_setname_np, pthread_t handle, const char* name) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setname_np, os_thread(handle), name);
  const Call call;
  Thread* thread = call.process.find(handle);
  if (thread == nullptr) return ESRCH;
  if (std::strlen(name) >= thread->name.size()) return ERANGE;
  std::string_view(name).copy((thread->name = {}).data(), thread->name.size());
  give_name(*thread->task, name);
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
  EGGSHELL_ONLY_IN_TASKS(pthread_getattr_np, os_thread(handle), attributes);
  const Thread* thread = Process::get().find(handle);
  if (thread == nullptr || thread->task->fiber == nullptr) return ESRCH;
  std::span<std::byte> stack = thread->task->fiber->stack();
  if (thread->stack.memory != nullptr && thread->stack.memory != stack.data())
    Call().refuse("pthread_getattr_np on a thread whose stack it has supplied", " for a stack of less than 64 KiB");
  if (thread->stack.size != 0) stack = stack.last(thread->stack.size);
  pthread_attr_init(attributes);
  pthread_attr_setdetachstate(attributes, thread->is_joinable ? PTHREAD_CREATE_JOINABLE : PTHREAD_CREATE_DETACHED);
  return pthread_attr_setstack(attributes, stack.data(), stack.size());
}

EGGSHELL_INTERPOSE(int, pthread_getcpuclockid, pthread_t handle, clockid_t* clock) {
  return EGGSHELL_REAL(pthread_getcpuclockid)(os_thread(handle), clock);
}

}  // namespace eggshell::detail::posix
