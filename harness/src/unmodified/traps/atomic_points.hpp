#pragma once

// Decides which executions of a trapped atomic instruction are scheduling points, and makes them.
//
// None is while a thread is alone, or in the lasso search. Once a thread has changed an object many times and no other
// has touched it, only a few of its further operations on it are. An instruction that is passed over thousands of times
// is no longer trapped, until the next thread starts.

#include <map>

#include "base/mapping.hpp"
#include "unmodified/posix/call.hpp"
#include "unmodified/traps/patches.hpp"

namespace eggshell::detail::traps {

class AtomicPoints {
 public:
  /// No patches may be added afterwards.
  explicit AtomicPoints(Patches& patches) : patches_(&patches), passed_over_(patches.size()) {}

  void begin_run() { failed_swaps_.clear(); }
  /// Traps every instruction again.
  void begin_thread();
  /// The running task calls these around its instruction.
  void before(PatchId patch, const Registers& registers);
  void after(PatchId patch);

  /// Whether any run, in any worker, has stopped trapping an instruction while it had several threads.
  [[nodiscard]] bool has_dropped_a_site() const { return *has_dropped_a_site_.as<bool>(); }
  /// Says so if a task is asleep because of libstdc++'s semaphore. It is for the end of a replay.
  void explain(const Runtime& runtime, Tracer& tracer) const;

 private:
  /// The operation between `before` and `after`. No other task runs in between.
  struct Pending {
    AddressRange memory{};
    Word found = 0;
    posix::Object* object = nullptr;  ///< Null if the thread is alone.
    bool is_point = false;
  };
  /// A compare-and-swap that failed, and was its task's last atomic operation on that word.
  struct FailedSwap {
    AddressRange memory;
    bool is_in_semaphore;
  };

  void pass_over(PatchId patch, bool is_alone);
  void trace(const posix::Call& call, const TrapSite& site, const Pending& done, Word left);

  Patches* patches_;
  Pending pending_;
  /// For each patch, how often it was no point since the last thread started. `counted_` lists those that are not zero.
  std::vector<std::uint32_t> passed_over_;
  std::vector<PatchId> counted_;
  Mapping has_dropped_a_site_{sizeof(bool), Mapping::Sharing::with_children};
  std::map<const Task*, FailedSwap> failed_swaps_;  ///< Only in a replay.
};

}  // namespace eggshell::detail::traps
