// pthread_exit and cancellation. Both unwind the stack, which runs C++ destructors, and stop on the way at each
// handler that C code has pushed.

#include "unmodified/posix/cancellation.hpp"

extern "C" [[gnu::weak]] void
__asan_handle_no_return();  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)

// An unwinder takes this frame for the outermost one. An exception that nothing catches then ends the program where it
// was thrown, as it does on a real thread.
__asm__(R"(
  .pushsection .text
  .type eggshell_call_as_first_frame, @function
eggshell_call_as_first_frame:
  .cfi_startproc
  .cfi_undefined rip
  sub $8, %rsp
  call *%rsi
  add $8, %rsp
  ret
  .cfi_endproc
  .size eggshell_call_as_first_frame, . - eggshell_call_as_first_frame
  .popsection
)");

namespace eggshell::detail::posix {

using Routine = Callback<void()>;
[[gnu::visibility("hidden")]] void call_as_first_frame(const Routine& routine, void (*call)(const Routine&)) __asm__(
    "eggshell_call_as_first_frame");

namespace {

/// The stop function of the forced unwinding. It jumps to a C cleanup handler on reaching its frame, and to
/// `run_routine` at the end of the stack.
_Unwind_Reason_Code stop_at_handler(int /*version*/, _Unwind_Action actions, _Unwind_Exception_Class /*kind*/,
                                    _Unwind_Exception* /*exception*/, _Unwind_Context* frame, void* thread) {
  const Thread& self = *static_cast<Thread*>(thread);
  const bool is_last = (actions & _UA_END_OF_STACK) != 0;
  // A handler's buffer lies in the frame that pushed it.
  if (self.cleanups != nullptr && (is_last || _Unwind_GetCFA(frame) > address_of(self.cleanups)))
    _longjmp(reinterpret_cast<__jmp_buf_tag*>(self.cleanups), 1);
  if (is_last) _longjmp(*self.base, 1);
  return _URC_NO_REASON;
}

[[noreturn]] void unwind_thread(Thread& self) {
  self.departure = {};
  // glibc aborts too, if `catch (...)` swallows it.
  self.departure.exception_cleanup = [](_Unwind_Reason_Code /*reason*/, _Unwind_Exception* /*exception*/) {
    std::abort();
  };
  // The frames that are unwound would leave their red zones behind, where the cleanup handlers' frames will be.
  if (__asan_handle_no_return != nullptr) __asan_handle_no_return();
  _Unwind_ForcedUnwind(&self.departure, stop_at_handler, &self);
  std::abort();
}

void pop_handler(const __pthread_unwind_buf_t* handler) {
  running_thread().cleanups = static_cast<__pthread_unwind_buf_t*>(handler->__pad[0]);
}

}  // namespace

bool run_routine(Thread& self, const Callback<void()>& routine) {
  std::jmp_buf base;
  self.base = &base;
  const bool returned = _setjmp(base) == 0;
  if (returned)
    call_as_first_frame(routine, [](const Routine& given) {
      take_signals();
      given();
    });
  self.base = nullptr;
  self.allows_cancel = false;
  return returned;
}

void exit_thread(Thread& self, void* result) {
  if (self.base == nullptr) Call().refuse("pthread_exit on a task that pthread_create did not start");
  // Main then waits for whichever threads are left, which depends on steps that dpor takes for independent.
  if (self.task->depth == 0) note_unseen(Unseen::main_exits_first);
  self.result = result;
  self.allows_cancel = false;
  unwind_thread(self);
}

void test_cancel(Thread& self) {
  if (self.must_cancel()) exit_thread(self, PTHREAD_CANCELED);
}

void pass_cancellation_point() {
  if (!is_controlled()) return;
  const bool acts = [] {
    const tsan::IgnoreScope ignored;
    return running_thread().must_cancel() && Runtime::active()->applies(Extension::linux_semantics);
  }();
  if (acts) test_cancel(running_thread());
}

EGGSHELL_INTERPOSE(int, fsync, int descriptor) {
  pass_cancellation_point();
  return EGGSHELL_REAL(fsync)(descriptor);
}

EGGSHELL_INTERPOSE(int, fdatasync, int descriptor) {
  pass_cancellation_point();
  return EGGSHELL_REAL(fdatasync)(descriptor);
}

EGGSHELL_INTERPOSE(int, msync, void* start, std::size_t size, int flags) {
  pass_cancellation_point();
  return EGGSHELL_REAL(msync)(start, size, flags);
}

EGGSHELL_INTERPOSE(void, pthread_exit, void* result) {
  EGGSHELL_ONLY_IN_TASKS(pthread_exit, result);
  exit_thread(running_thread(), result);
}

EGGSHELL_INTERPOSE(void, __pthread_register_cancel, __pthread_unwind_buf_t* handler) {
  EGGSHELL_ONLY_IN_TASKS(__pthread_register_cancel, handler);
  handler->__pad[0] = std::exchange(running_thread().cleanups, handler);
}

EGGSHELL_INTERPOSE(void, __pthread_unregister_cancel, __pthread_unwind_buf_t* handler) {
  EGGSHELL_ONLY_IN_TASKS(__pthread_unregister_cancel, handler);
  pop_handler(handler);
}

EGGSHELL_INTERPOSE(void, __pthread_unwind_next, __pthread_unwind_buf_t* handler) {
  EGGSHELL_ONLY_IN_TASKS(__pthread_unwind_next, handler);
  pop_handler(handler);
  unwind_thread(running_thread());
}

EGGSHELL_INTERPOSE(int, pthread_cancel, pthread_t handle) {
  EGGSHELL_ONLY_IN_TASKS(pthread_cancel, os_thread(handle));
  const Call call;
  Thread* target = call.process.find(handle);
  if (target == nullptr) return ESRCH;
  call.point(OpKind::cancel, *target->end);
  target->is_cancelled = true;
  if (target->must_cancel() && target->is_at_cancellation_point) {
    call.runtime.wake(*target->task);
  } else if (target->must_cancel() && target->cancels_anywhere) {
    call.refuse("pthread_cancel on a thread that can be cancelled anywhere");
  }
  return 0;
}

EGGSHELL_INTERPOSE(void, pthread_testcancel, ) {
  EGGSHELL_ONLY_IN_TASKS(pthread_testcancel, );
  cancellably([](Call& call) {
    call.self.spin_detector.note_pause();
    return call.park({.kind = OpKind::yield});
  });
}

EGGSHELL_INTERPOSE(int, pthread_setcancelstate, int state, int* old) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setcancelstate, state, old);
  if (state != PTHREAD_CANCEL_ENABLE && state != PTHREAD_CANCEL_DISABLE) return EINVAL;
  const bool allowed = std::exchange(running_thread().allows_cancel, state == PTHREAD_CANCEL_ENABLE);
  if (old != nullptr) *old = allowed ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE;
  if (running_thread().cancels_anywhere) pass_cancellation_point();
  return 0;
}

EGGSHELL_INTERPOSE(int, pthread_setcanceltype, int type, int* old) {
  EGGSHELL_ONLY_IN_TASKS(pthread_setcanceltype, type, old);
  if (type != PTHREAD_CANCEL_DEFERRED && type != PTHREAD_CANCEL_ASYNCHRONOUS) return EINVAL;
  const bool anywhere = std::exchange(running_thread().cancels_anywhere, type == PTHREAD_CANCEL_ASYNCHRONOUS);
  if (old != nullptr) *old = anywhere ? PTHREAD_CANCEL_ASYNCHRONOUS : PTHREAD_CANCEL_DEFERRED;
  if (running_thread().cancels_anywhere) pass_cancellation_point();
  return 0;
}

}  // namespace eggshell::detail::posix
