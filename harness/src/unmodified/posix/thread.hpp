#pragma once

// The POSIX state of one thread, and the functions that start and end a thread's own code.

#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <unwind.h>

#include <csetjmp>
#include <csignal>

#include "runtime/memory/tls_block.hpp"
#include "runtime/timers.hpp"
#include "unmodified/posix/libc_variables.hpp"
#include "unmodified/posix/signal_set.hpp"

namespace eggshell::detail::posix {

/// A C function, and what to pass it.
struct Destructor {
  void (*function)(void*);
  void* object;
};

/// What a thread has asked of the kernel's scheduler. The kernel never hears of it, and an empty member is as the
/// process has it.
struct SchedulingRequests {
  std::optional<int> niceness;
  std::optional<int> policy;
  int priority = 0;
  std::optional<cpu_set_t> processors;
};

/// The stack that a thread's attributes ask for.
struct StackRequest {
  std::size_t size = 0;         ///< Zero for the usual one.
  std::byte* memory = nullptr;  ///< Null unless the program supplies it.
};

/// The part of a `Thread` that is reset each time a thread starts.
struct ThreadLife {
  Task* task = nullptr;
  Cell* end = nullptr;  ///< Not zero once it has ended.
  pthread_t handle{};
  void* result = nullptr;
  bool is_joinable = true;
  bool is_being_joined = false;
  std::array<char, 16> name{};
  StackRequest stack;
  LibcVariables libc;
  bool has_run = false;

  // pthread_exit and cancellation.
  std::jmp_buf* base = nullptr;
  __pthread_unwind_buf_t* cleanups = nullptr;
  bool is_cancelled = false;
  bool allows_cancel = true;
  bool cancels_anywhere = false;
  bool is_at_cancellation_point = false;

  // Waits that the runtime cannot judge by itself.
  const char* blocked_in = nullptr;
  std::span<pollfd> awaited;  ///< Empty if nothing in the program could end the wait.
  /// The futex word on which it sleeps, or zero, and the mask that a wake must match.
  std::uintptr_t futex_word = 0;
  std::uint32_t futex_mask = 0;

  ThreadSignals signals;

  // The clocks.
  std::optional<Nanoseconds> last_reading;
  std::optional<Alarm> last_alarm;
  std::uint32_t readings = 0;

  std::uint32_t unscheduled = 0;
  std::uint32_t plain_accesses = 0;
};

/// What POSIX knows of a task.
struct Thread : ThreadLife {
  [[nodiscard]] bool must_cancel() const { return is_cancelled && allows_cancel; }

  TlsBlock storage;
  SchedulingRequests scheduling;
  OwnedCell news;                ///< Not zero once a descriptor that it waits for is ready.
  std::vector<void*> specifics;  ///< By key.
  std::vector<Destructor> local_destructors;
  _Unwind_Exception departure{};
};

/// The handle to pass to a real function in place of this one. To the C library, all tasks are one OS thread.
pthread_t os_thread(pthread_t handle);
/// What `gettid` gives the thread. Main has the id of the process, and the others have ids that the kernel does not
/// know.
pid_t id_of(const Thread& thread);
/// The thread of this run that has the id, or null.
Thread* thread_with_id(pid_t id);
/// Carries out a system call about a thread's priority or processors, as `syscall` does. Returns nothing if it is
/// another call. It requires that a task's own code is calling.
std::optional<long> try_scheduling_call(long number, long first, long second, long third);

// These run the thread's own code, so they are not for use inside a Call.

/// Calls `routine` as the outermost frame that an unwinder can see. Returns true if it returned, and false if the
/// thread exited or was cancelled.
bool run_routine(Thread& self, const Callback<void()>& routine);
[[noreturn]] void exit_thread(Thread& self, void* result);
/// Does not return if the thread is to be cancelled.
void test_cancel(Thread& self);
void destroy_thread_locals(Thread& self);
void destroy_specifics(Thread& self);

}  // namespace eggshell::detail::posix
