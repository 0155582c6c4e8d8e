// The functions in which libc++ orders threads with atomic operations in its own code, which was not rebuilt. The race
// detector and weak memory are told of that order here. None of this adds a scheduling point.

#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::instrumented {

/// The type of the word in a `std::once_flag`.
using LibcxxOnceFlag = volatile unsigned long;

namespace {

struct OnceWork {
  LibcxxOnceFlag* flag;
  void* argument;
  void (*run)(void*);
};

// The release cannot wait until the library returns, since other threads may see the flag before then.
void run_and_release(void* erased) {
  const OnceWork& work = *static_cast<const OnceWork*>(erased);
  work.run(work.argument);
  if (heeds_order()) tsan::release_at(posix::address_of(work.flag));
}

}  // namespace

// This is `__call_once`. Later callers test the flag with an acquire load in their own code.
EGGSHELL_INTERPOSE(void, _ZNSt3__111__call_onceERVmPvPFvS2_E, LibcxxOnceFlag* flag, void* argument,
                   void (*run)(void*)) {
  OnceWork work{flag, argument, run};
  EGGSHELL_REAL(_ZNSt3__111__call_onceERVmPvPFvS2_E)(flag, &work, run_and_release);
}

// This is `__arrive_barrier_algorithm_base`. It returns true to the last thread to arrive, which completes the phase.
EGGSHELL_INTERPOSE(bool, _ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh, void* barrier,
                   std::uint8_t phase) {
  if (heeds_order()) tsan::release_at(posix::address_of(barrier));
  const bool is_last =
      EGGSHELL_REAL(_ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh)(barrier, phase);
  if (is_last && heeds_order()) tsan::acquire_at(posix::address_of(barrier));
  return is_last;
}

// This is `__shared_weak_count::__release_weak`, which frees the control block if the reference is the last. The
// acquire comes first, because it must precede that.
EGGSHELL_INTERPOSE(void, _ZNSt3__119__shared_weak_count14__release_weakEv, void* block) {
  if (heeds_order()) {
    tsan::release_at(posix::address_of(block));
    tsan::acquire_at(posix::address_of(block));
  }
  EGGSHELL_REAL(_ZNSt3__119__shared_weak_count14__release_weakEv)(block);
}

}  // namespace eggshell::detail::instrumented
