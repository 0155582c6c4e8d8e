#pragma once

// The data race detector for rebuilt code. It uses vector clocks, as FastTrack does (Flanagan and Freund 2009): two
// accesses race if they conflict and neither happens before the other. So it finds a race in any run that makes both
// accesses with no synchronisation between them, however far apart they are.
//
// A search hears of each race through `RunSetup::races`, and its run goes on. A replay ends at the race that
// `Rules::wanted_race` names. The detector never changes which decisions a run asks for.
//
// access_history.hpp finds the unordered accesses, race_filter.hpp decides which are reported, and race_reporter.hpp
// describes them.

#include "runtime/happens_before.hpp"
#include "unmodified/instrumented/race_reporter.hpp"
#include "unmodified/posix/interpose.hpp"

namespace eggshell::detail::instrumented {

/// Whether the running code is a task's own, in a run that is checked for races. It reads no thread-local variable
/// outside such a run, so it may be called at any time.
[[gnu::always_inline]] inline bool is_checked() { return tsan::own_order != nullptr && posix::is_controlled(); }

/// The functions that take no task are about the running one, and require `is_checked()`.
class RaceDetector {
 public:
  RaceDetector() = default;
  RaceDetector(const RaceDetector&) = delete;
  RaceDetector& operator=(const RaceDetector&) = delete;
  ~RaceDetector() = default;

  /// Call this before a search or a replay. Throws std::invalid_argument for a bad suppression file.
  void prepare();
  /// Call this for each task before it runs. The first of a run switches the detector on, if the run wants it.
  void begin_thread(const Task& task);

  void enter_function(std::uintptr_t return_address, std::uintptr_t stack_pointer);
  void leave_function(std::uintptr_t stack_pointer);

  /// An access by a rebuilt function.
  void access(AddressRange memory, AccessKind kind, CodePlace place);
  /// An access by a function of the C library, which was called at `caller`.
  void access_for(AddressRange memory, AccessKind kind, CodePlace caller);
  /// The same for a function of the POSIX layer, whose caller is found on the stack.
  void access_for_caller(AddressRange memory, AccessKind kind);
  /// An operation changes the bytes of a lock or a semaphore. A plain access that has no order with it is not reported,
  /// as in ThreadSanitizer. It does rule out a proof, since dpor does not try the other order.
  void change_primitive(AddressRange bytes);
  /// See `posix::MemoryWatch`. These two may be called whether or not the run is checked.
  void note_allocation(AddressRange block);
  void note_free(AddressRange block, CodePlace caller);

  /// While a thread has begun to ignore more often than it has ended, its accesses are not checked.
  void begin_ignoring();
  void end_ignoring();
  /// Races on this memory are not reported. It may be called outside a run.
  void allow_races_in(AddressRange memory);

  [[nodiscard]] const Modules& modules() const { return modules_; }

 private:
  struct ThreadRecord {
    ShadowStack calls;
    StackId start = StackId::empty;  ///< Where it was started.
    std::uint32_t ignoring = 0;
  };
  /// All that decides whether a race is reported, and as which. The address is zero unless it is a static's.
  using RaceKey = std::tuple<CodePlace, StackId, StackId, CodePlace, StackId, StackId, std::uintptr_t>;

  void begin_run(Runtime& runtime);
  ThreadRecord& running() { return threads_[runtime_->current().birth]; }
  [[nodiscard]] bool checks_accesses() { return thread_count_ > 1 && running().ignoring == 0; }
  /// Whether what the C library does for this caller counts. Its own calls do not, since its locks are invisible.
  [[nodiscard]] bool is_checked_caller(CodePlace caller) const;
  /// The callers of the function that returns to `place`, or the whole stack for no place, from the real stack.
  StackId walk_stack(CodePlace place);
  RecordedAccess record_of(AccessKind kind, CodePlace place, StackId callers);
  void add(AddressRange memory, const RecordedAccess& access);
  void on_race(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address);
  [[nodiscard]] Race race_of(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address) const;
  /// `RaceId::none` if the race is not to be reported.
  RaceId identify(const RecordedAccess& earlier, const RecordedAccess& later, std::uintptr_t address);

  Runtime* runtime_ = nullptr;
  Modules modules_;
  Suppressions suppressions_;

  AccessHistory history_;
  /// The history is being changed. What it allocates meanwhile is none of the program's memory.
  bool is_busy_ = false;
  StackDepot depot_;
  StackWalker walker_;
  std::vector<StackFrame> frames_;
  std::vector<ThreadRecord> threads_;  ///< By birth.
  std::size_t thread_count_ = 0;
  std::map<RaceKey, RaceId> known_races_;
  /// An annotation of a static may run only once, so those outlast the run.
  std::vector<AddressRange> benign_statics_;
  std::vector<AddressRange> benign_in_run_;
  RaceReporter reporter_{depot_, modules_};
};

}  // namespace eggshell::detail::instrumented
