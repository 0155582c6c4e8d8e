// ThreadSanitizer's annotations. With them a program says what orders its accesses where a detector cannot see it, and
// which races it accepts. A search cannot check such a claim, so a run that makes one is no part of a proof.

#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::instrumented {
namespace {

// The flags of the `__tsan_mutex_` functions.
constexpr unsigned is_read_lock = 1U << 3U;
constexpr unsigned try_lock_failed = 1U << 5U;

/// A store to an atomic ends what was released at its address. So annotations also use two places that are no address:
/// one for the readers of a lock, and one for all else.
std::uintptr_t annotated_place(const volatile void* object) { return posix::address_of(object) | Word{1} << 62U; }
std::uintptr_t readers_place(const volatile void* object) { return posix::address_of(object) | Word{1} << 61U; }

RaceDetector& annotated_detector() {
  Runtime::active()->saw(Fact::unseen_effect);
  return Sharing::get()->races;
}

void annotated_release(const volatile void* object) {
  if (!heeds_order()) return;
  annotated_detector();
  tsan::release_at(posix::address_of(object));
  tsan::release_at(annotated_place(object));
}

void annotated_acquire(const volatile void* object) {
  if (!heeds_order()) return;
  tsan::acquire_at(posix::address_of(object));
  tsan::acquire_at(annotated_place(object));
}

void annotated_lock(const volatile void* lock, bool is_shared) {
  annotated_acquire(lock);
  if (heeds_order() && !is_shared) tsan::acquire_at(readers_place(lock));
}

void annotated_unlock(const volatile void* lock, bool is_shared) {
  if (!is_shared) return annotated_release(lock);
  if (heeds_order()) tsan::release_at(readers_place(lock));
}

void begin_ignoring() {
  if (is_checked()) annotated_detector().begin_ignoring();
}

void end_ignoring() {
  if (is_checked()) annotated_detector().end_ignoring();
}

void allow_races(const volatile void* start, std::size_t size) {
  const bool is_real_thread = tsan::own_order != nullptr && Runtime::active() == nullptr;
  if (Sharing::get() != nullptr && !is_real_thread)
    Sharing::get()->races.allow_races_in({posix::address_of(start), size});
}

}  // namespace

EGGSHELL_INTERPOSE(void, __tsan_acquire, void* object) { annotated_acquire(object); }
EGGSHELL_INTERPOSE(void, __tsan_release, void* object) { annotated_release(object); }
EGGSHELL_INTERPOSE(void, __tsan_ignore_thread_begin, ) { begin_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_ignore_thread_end, ) { end_ignoring(); }

// The accesses inside an annotated lock's own functions are not checked, except where it says that it is diverted.

EGGSHELL_INTERPOSE(void, __tsan_mutex_pre_lock, ) { begin_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_mutex_post_lock, void* lock, unsigned flags) {
  end_ignoring();
  if ((flags & try_lock_failed) == 0) annotated_lock(lock, (flags & is_read_lock) != 0);
}
EGGSHELL_INTERPOSE(int, __tsan_mutex_pre_unlock, void* lock, unsigned flags) {
  annotated_unlock(lock, (flags & is_read_lock) != 0);
  begin_ignoring();
  return 0;
}
EGGSHELL_INTERPOSE(void, __tsan_mutex_post_unlock, ) { end_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_mutex_pre_signal, ) { begin_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_mutex_post_signal, ) { end_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_mutex_pre_divert, ) { end_ignoring(); }
EGGSHELL_INTERPOSE(void, __tsan_mutex_post_divert, ) { begin_ignoring(); }

/// The first two parameters of the older annotations are the file and the line.
#define EGGSHELL_ANNOTATION(name, ...) \
  EGGSHELL_INTERPOSE(void, name, const char* /*file*/, int /*line*/ __VA_OPT__(, ) __VA_ARGS__)

EGGSHELL_ANNOTATION(AnnotateHappensBefore, void* object) { annotated_release(object); }
EGGSHELL_ANNOTATION(AnnotateHappensAfter, void* object) { annotated_acquire(object); }
EGGSHELL_ANNOTATION(WTFAnnotateHappensBefore, void* object) { annotated_release(object); }
EGGSHELL_ANNOTATION(WTFAnnotateHappensAfter, void* object) { annotated_acquire(object); }
EGGSHELL_ANNOTATION(AnnotateRWLockAcquired, void* lock, long is_writer) { annotated_lock(lock, is_writer == 0); }
EGGSHELL_ANNOTATION(AnnotateRWLockReleased, void* lock, long is_writer) { annotated_unlock(lock, is_writer == 0); }
EGGSHELL_ANNOTATION(AnnotateBenignRace, void* object) { allow_races(object, 1); }
EGGSHELL_ANNOTATION(AnnotateBenignRaceSized, void* start, std::size_t size) { allow_races(start, size); }
EGGSHELL_ANNOTATION(WTFAnnotateBenignRaceSized, void* start, std::size_t size) { allow_races(start, size); }
EGGSHELL_ANNOTATION(AnnotateIgnoreReadsBegin) { begin_ignoring(); }
EGGSHELL_ANNOTATION(AnnotateIgnoreReadsEnd) { end_ignoring(); }
EGGSHELL_ANNOTATION(AnnotateIgnoreWritesBegin) { begin_ignoring(); }
EGGSHELL_ANNOTATION(AnnotateIgnoreWritesEnd) { end_ignoring(); }

EGGSHELL_INTERPOSE(int, RunningOnValgrind, ) { return 0; }
EGGSHELL_INTERPOSE(double, ValgrindSlowdown, ) { return 10; }
EGGSHELL_INTERPOSE(const char*, ThreadSanitizerQuery, const char* query) {
  return std::string_view(query) == "pure_happens_before" ? "1" : "0";
}

// These say nothing about order. Most do nothing in ThreadSanitizer either.
#define EGGSHELL_IDLE_HOOK(name) \
  EGGSHELL_INTERPOSE(void, name, ) {}
EGGSHELL_IDLE_HOOK(__tsan_mutex_create)
EGGSHELL_IDLE_HOOK(__tsan_mutex_destroy)
EGGSHELL_IDLE_HOOK(__tsan_flush_memory)
EGGSHELL_IDLE_HOOK(__tsan_external_register_header)
EGGSHELL_IDLE_HOOK(__tsan_external_assign_tag)
EGGSHELL_IDLE_HOOK(AnnotateCondVarSignal)
EGGSHELL_IDLE_HOOK(AnnotateCondVarSignalAll)
EGGSHELL_IDLE_HOOK(AnnotateCondVarWait)
EGGSHELL_IDLE_HOOK(AnnotateEnableRaceDetection)
EGGSHELL_IDLE_HOOK(AnnotateExpectRace)
EGGSHELL_IDLE_HOOK(AnnotateFlushExpectedRaces)
EGGSHELL_IDLE_HOOK(AnnotateFlushState)
EGGSHELL_IDLE_HOOK(AnnotateIgnoreSyncBegin)
EGGSHELL_IDLE_HOOK(AnnotateIgnoreSyncEnd)
EGGSHELL_IDLE_HOOK(AnnotateMemoryIsInitialized)
EGGSHELL_IDLE_HOOK(AnnotateMemoryIsUninitialized)
EGGSHELL_IDLE_HOOK(AnnotateMutexIsNotPHB)
EGGSHELL_IDLE_HOOK(AnnotateMutexIsUsedAsCondVar)
EGGSHELL_IDLE_HOOK(AnnotateNewMemory)
EGGSHELL_IDLE_HOOK(AnnotateNoOp)
EGGSHELL_IDLE_HOOK(AnnotatePCQCreate)
EGGSHELL_IDLE_HOOK(AnnotatePCQDestroy)
EGGSHELL_IDLE_HOOK(AnnotatePCQGet)
EGGSHELL_IDLE_HOOK(AnnotatePCQPut)
EGGSHELL_IDLE_HOOK(AnnotatePublishMemoryRange)
EGGSHELL_IDLE_HOOK(AnnotateRWLockCreate)
EGGSHELL_IDLE_HOOK(AnnotateRWLockCreateStatic)
EGGSHELL_IDLE_HOOK(AnnotateRWLockDestroy)
EGGSHELL_IDLE_HOOK(AnnotateThreadName)
EGGSHELL_IDLE_HOOK(AnnotateTraceMemory)
EGGSHELL_IDLE_HOOK(AnnotateUnpublishMemoryRange)

// A library that was not rebuilt can report its accesses to a whole object. Each counts as one to the first byte.

EGGSHELL_INTERPOSE(const char*, __tsan_external_register_tag, const char* type) { return type; }
EGGSHELL_INTERPOSE(void, __tsan_external_read, void* object) { before_call({{object, 1, AccessKind::read}}); }
EGGSHELL_INTERPOSE(void, __tsan_external_write, void* object) { before_call({{object, 1, AccessKind::write}}); }

}  // namespace eggshell::detail::instrumented
